// Makes a vendor flow use carry chains, wide multiplexers and every kind of flip-flop.
module cells (
    input clk,
    input [7:0] a,
    input [2:0] control,
    output reg [7:0] sum = 8'h00,
    output reg [3:0] flags = 4'b0101,
    output wide,
    output less
);
  assign wide = 64'h91a3_77c2_1f0b_e45d >> a[5:0];
  assign less = a < sum;
  wire clear = &control;
  always @(posedge clk) begin
    if (clear) sum <= 8'h21;
    else if (control[0]) sum <= sum + a;
    if (!control[1]) flags[0] <= control[2] ? 1'b0 : a[0];
    flags[1] <= a[1];
  end
  always @(posedge clk or posedge control[2]) if (control[2]) flags[2] <= 1; else flags[2] <= a[2];
  always @(posedge clk or negedge control[1]) if (!control[1]) flags[3] <= 0; else if (a[4]) flags[3] <= a[3];
endmodule
