// A little of everything that a logic tile and a plain pad can do.
module top (
    input clk, rst, en, clear,
    input [3:0] a,
    output reg [3:0] shift,
    output reg [9:0] sum,
    output reg late,
    output y
);
  reg [1:0] count;
  always @(posedge clk) begin
    if (rst) shift <= 4'b0101;
    else if (en) shift <= {shift[2:0], a[0] & ~a[1] | shift[3] & a[2]};
    sum <= sum + {a, shift, a[1:0]};
  end
  always @(posedge clk or posedge clear)
    if (clear) count <= 2'b10;
    else count <= count + 1;
  always @(negedge clk) late <= shift[1] ^ a[3] ^ late;
  assign y = a[0] & ~a[3] | count[1] & ~shift[2];
endmodule
