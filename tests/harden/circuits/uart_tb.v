// Sends bytes through a loop-back, at 6 cycles a bit. HARDENED selects the two-wire circuit.
module uart_tb;
  reg clk = 0, rst = 1, start = 0;
  reg [7:0] data = 0;
  wire tx, busy, valid;
  wire [7:0] got;
`ifdef HARDENED
  wire tx_f, busy_f, valid_f, ok_t, ok_f;
  wire [7:0] got_f;
  uart dut (
      .clk(clk), .rst(rst), .rst_t(rst), .rst_f(!rst), .ok_t(ok_t), .ok_f(ok_f),
      .tx_data_t(data), .tx_start_t(start), .tx_t(tx), .tx_busy_t(busy),
      .tx_data_f(~data), .tx_start_f(!start), .tx_f(tx_f), .tx_busy_f(busy_f),
      .rx_t(tx), .rx_data_t(got), .rx_valid_t(valid),
      .rx_f(tx_f), .rx_data_f(got_f), .rx_valid_f(valid_f));
  always @(posedge clk)
    if (!rst && {ok_t, busy, got, valid} !== ~{ok_f, busy_f, got_f, valid_f}) $fatal(1, "no code word");
`else
  uart #(.DIVIDER(6)) dut (
      .clk(clk), .rst(rst), .tx_data(data), .tx_start(start), .tx(tx), .tx_busy(busy),
      .rx(tx), .rx_data(got), .rx_valid(valid));
`endif
  always #5 clk = !clk;

  integer sent, cycles, arrived = 0;
  always @(posedge clk)
    if (!rst && valid) begin
      if (got !== data) $fatal(1, "sent %h, received %h", data, got);
      arrived = arrived + 1;
    end

  initial begin
    repeat (2) @(negedge clk);
    rst = 0;
    for (sent = 0; sent < 12; sent = sent + 1) begin
      if (tx !== 1) $fatal(1, "the line is not idle");
      data  = 37 * sent + 90;
      start = 1;
      @(negedge clk) start = 0;
      for (cycles = 0; busy && cycles < 100; cycles = cycles + 1) @(negedge clk);
      if (cycles != 60) $fatal(1, "a byte took %0d cycles", cycles);
      repeat (2) @(negedge clk);
    end
    if (arrived == 12) $display("PASS");
    $finish;
  end
endmodule
