// A RAM on a PLL's clock, beside logic that has nothing to do with either.
module top (
    input clk, en,
    input [3:0] a,
    output reg [3:0] word,
    output y
);
  wire clock;
  SB_PLL40_PAD #(.DIVF(79), .DIVQ(5), .FILTER_RANGE(1), .FEEDBACK_PATH("SIMPLE")) pll (
      .PACKAGEPIN(clk), .PLLOUTGLOBAL(clock), .RESETB(1'b1), .BYPASS(1'b0));
  reg [3:0] memory[0:1023];
  reg [9:0] address;
  integer row;
  initial for (row = 0; row < 1024; row = row + 1) memory[row] = row % 13;
  always @(posedge clock) begin
    address <= address + 1;
    if (en) memory[address] <= a;
    else word <= memory[address];
  end
  assign y = ^a;
endmodule
