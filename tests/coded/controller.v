// Plays a processor to dynamic_controller. words.hex holds a word, then the cycles from the end of
// the transfer before it to the end of its own, for each frame. Prints whether `alive` toggles after
// the reset, after each transfer, and when the window for one more word has closed.
module bench;
  reg clk = 0, rst = 1, sck = 0, mosi = 0, select_n = 1;
  wire alive, tripped;
  dynamic_controller controller (.clk(clk), .rst(rst), .sck(sck), .mosi(mosi),
                                 .select_n(select_n), .alive(alive), .tripped(tripped));

  localparam TRANSFER = 64 * 6, SETTLE = 5, WATCH = 100;
  reg [63:0] script[0:255];
  integer frames, period, frame, place, edges = 0;

  task cycles(input integer count);
    repeat (count) begin
      #1 clk = 1;
      #1 clk = 0;
    end
  endtask

  always @(posedge alive) edges <= edges + 1;

  task watch;
    integer earlier;
    begin
      cycles(SETTLE);
      earlier = edges;
      cycles(WATCH);
      $display("energy %0d", edges > earlier);
    end
  endtask

  initial begin
    if (!$value$plusargs("frames=%d", frames) || !$value$plusargs("period=%d", period)) $stop;
    $readmemh("words.hex", script, 0, 2 * frames - 1);
    cycles(2);
    rst = 0;
    watch;
    for (frame = 0; frame < frames; frame = frame + 1) begin
      cycles(script[2*frame+1][31:0] - TRANSFER - SETTLE - WATCH);
      select_n = 0;
      for (place = 63; place >= 0; place = place - 1) begin
        mosi = script[2*frame][place];
        cycles(3);
        sck = 1;
        cycles(3);
        sck = 0;
      end
      select_n = 1;
      watch;
    end
    // The processor falls silent: look just after the window has closed.
    cycles(period + period / 50 - SETTLE - WATCH);
    watch;
    $finish;
  end
endmodule
