// Three decoded iCE40 images, each on its own clock, in the emitted system top.
`timescale 1ps / 1ps

// Locked at once; `osc` stands for the PLL's output.
module SB_PLL40_PAD #(
    parameter FEEDBACK_PATH = 0, DELAY_ADJUSTMENT_MODE_FEEDBACK = 0, DELAY_ADJUSTMENT_MODE_RELATIVE = 0,
    PLLOUT_SELECT = 0, SHIFTREG_DIV_MODE = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0, DIVR = 0, DIVF = 0,
    DIVQ = 0, FILTER_RANGE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0
) (
    input osc, PACKAGEPIN, EXTFEEDBACK, BYPASS, RESETB, LATCHINPUTVALUE, SDI, SCLK,
    input [7:0] DYNAMICDELAY,
    output PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO
);
  assign PLLOUTGLOBAL = osc;
  assign LOCK = RESETB && !BYPASS;
endmodule

module SB_WARMBOOT (input BOOT, S1, S0);
endmodule

module bench #(parameter TICKS = 0);
  // A tick is six cycles of a PLL.
  localparam time TICK = 60000, FRAME = TICKS * TICK;
  reg clk1 = 0, clk2 = 0, clk3 = 0, voter_clk = 0, rst = 1;
  reg [2:0] powered = 0, reloads = 0;
  reg j1_clear = 1, reset_key = 0, up = 0;
  wire warning, raise, healthy;
  wire [2:0] reload;

  // -200, 0 and +200 ppm.
  always #5001 clk1 = powered[0] && !clk1;
  always #5000 clk2 = powered[1] && !clk2;
  always #4999 clk3 = powered[2] && !clk3;
  always #(TICK / 2) voter_clk = !voter_clk;
  always @(posedge voter_clk) reloads <= reloads | reload;

  // The images reset themselves: `rst` reaches only the models around them.
  system system (
      .voter_clk, .voter_rst(rst),
      .ch1_clk(clk1), .ch2_clk(clk2), .ch3_clk(clk3), .ch1_rst(rst), .ch2_rst(rst), .ch3_rst(rst),
      .ch1_reload(reload[0]), .ch2_reload(reload[1]), .ch3_reload(reload[2]),
      .field_j1_clear(j1_clear), .field_j2_clear(1'b1), .field_ase_clear(1'b1),
      .field_key_normal(1'b1), .field_reset_key(reset_key), .field_lamps_ok(1'b1), .field_bell_ok(1'b1),
      .field_barrier_up(up), .field_barrier_down(!up),
      .field_warning(warning), .field_raise(raise), .field_healthy(healthy)
  );

  task show(string moment);
    $display("%s: energy %b warning %b raise %b healthy %b reloads %b", moment,
             {system.ch1_energy, system.ch2_energy, system.ch3_energy}, warning, raise, healthy, reloads);
  endtask

  initial begin
    #(2 * TICK) rst = 0;
    powered[2] = 1;
    #(FRAME / 3) powered[0] = 1;
    #(FRAME / 2) powered[1] = 1;
    #(12 * FRAME) show("started");
    reset_key = 1;
    #(2 * FRAME) up = raise;
    #(2 * FRAME) show("released");
    j1_clear = 0;
    #(2 * FRAME) show("train");
    powered = 3'b001;
    #(FRAME) show("alone");
    $finish;
  end
endmodule
