// Tables, a carry chain, flip-flops with and without a reset, and a RAM made of LUTs.
module top (
    input clk, rst, en,
    input [3:0] a,
    output reg [3:0] shift,
    output reg [7:0] sum,
    output y, z
);
  reg [3:0] memory[0:15];
  always @(posedge clk) begin
    if (rst) shift <= 4'b0101;
    else if (en) shift <= {shift[2:0], a[0] & ~a[1] | shift[3] & a[2]};
    sum <= sum + {a, a};
    if (en) memory[a] <= a;
  end
  assign y = a[0] & ~a[3] | shift[1] & ~shift[2];
  assign z = ^memory[~a];
endmodule
