// Ticks FIRST cycles after `run` rises, and then every DIVIDER cycles.
module baud #(
    parameter DIVIDER = 16,
    parameter FIRST = 16
) (
    input  clk,
    input  run,
    output tick
);
  reg [$clog2(DIVIDER)-1:0] left = FIRST - 1;
  assign tick = run && left == 0;
  always @(posedge clk) left <= !run ? FIRST - 1 : tick ? DIVIDER - 1 : left - 1;
endmodule
