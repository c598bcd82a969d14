// Registered, DDR and two-way pads, a ripple clock, a latch and a clock from a global pad.
module top (
    input clk, en,
    input [2:0] a,
    output stored, doubled, released,
    output reg [1:0] ripple,
    output reg latched
);
  wire clock, early, late;
  SB_GB_IO #(.PIN_TYPE(6'b000001)) clock_pad (.PACKAGE_PIN(clk), .GLOBAL_BUFFER_OUTPUT(clock));
  SB_IO #(.PIN_TYPE(6'b000000)) in_pad (
      .PACKAGE_PIN(a[0]), .INPUT_CLK(clock), .D_IN_0(early), .D_IN_1(late));
  SB_IO #(.PIN_TYPE(6'b011101)) stored_pad (
      .PACKAGE_PIN(stored), .OUTPUT_CLK(clock), .D_OUT_0(early ^ a[1]));
  SB_IO #(.PIN_TYPE(6'b010001)) doubled_pad (
      .PACKAGE_PIN(doubled), .OUTPUT_CLK(clock), .D_OUT_0(a[1]), .D_OUT_1(late));
  SB_IO #(.PIN_TYPE(6'b101001)) released_pad (
      .PACKAGE_PIN(released), .OUTPUT_ENABLE(en), .D_OUT_0(a[2]));
  reg half;
  always @(posedge clock) half <= half ^ en;
  always @(posedge half) ripple <= ripple + 1;
  always @* if (en) latched = a[1];
endmodule
