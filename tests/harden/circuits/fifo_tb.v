// Random pushes and pops against a queue, with resets between edges. HARDENED selects the
// two-wire circuit.
module fifo_tb;
  reg clk = 0, rst = 1, reset_n = 0, push = 0, pop = 0;
  reg [3:0] din = 0;
  wire [3:0] dout;
  wire full, empty;
`ifdef HARDENED
  wire [3:0] dout_f;
  wire full_f, empty_f, ok_t, ok_f;
  fifo dut (
      .clk(clk), .rst(rst), .ok_t(ok_t), .ok_f(ok_f),
      .reset_n_t(reset_n), .push_t(push), .pop_t(pop), .din_t(din),
      .reset_n_f(!reset_n), .push_f(!push), .pop_f(!pop), .din_f(~din),
      .dout_t(dout), .full_t(full), .empty_t(empty),
      .dout_f(dout_f), .full_f(full_f), .empty_f(empty_f));
  always @(posedge clk)
    if (!rst && {ok_t, dout, full, empty} !== ~{ok_f, dout_f, full_f, empty_f}) $fatal(1, "no code word");
`else
  fifo dut (
      .clock(clk), .reset_n(reset_n), .push(push), .pop(pop), .din(din),
      .dout(dout), .full(full), .empty(empty));
`endif
  always #5 clk = !clk;

  reg [3:0] queue[0:511];
  integer cycle, first = 0, last = 0, times_full = 0;
  initial begin
    repeat (2) @(negedge clk);
    {rst, reset_n} = 2'b01;
    for (cycle = 0; cycle < 500; cycle = cycle + 1) begin
      if (cycle % 97 == 96) begin
        reset_n = 0;
        #1 reset_n = 1;
        first = last;
      end
      #1;
      if (empty !== (last == first) || full !== (last - first == 4)) $fatal(1, "flags at %0d", cycle);
      if (!empty && dout !== queue[first]) $fatal(1, "data at %0d", cycle);
      times_full = times_full + full;
      {push, pop, din} = $random;
      if (push && !full) begin
        queue[last] = din;
        last = last + 1;
      end
      if (pop && !empty) first = first + 1;
      @(negedge clk);
    end
    if (times_full > 10) $display("PASS");
    $finish;
  end
endmodule
