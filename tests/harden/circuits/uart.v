// A UART, 8N1, with a synchronous reset.
module uart #(
    parameter DIVIDER = 16
) (
    input clk,
    input rst,
    input [7:0] tx_data,
    input tx_start,
    output tx,
    output tx_busy,
    input rx,
    output reg [7:0] rx_data,
    output reg rx_valid
);
  reg [9:0] frame;
  reg [3:0] tx_left;
  wire tx_tick, rx_tick;
  assign tx = frame[0];
  assign tx_busy = tx_left != 0;
  baud #(.DIVIDER(DIVIDER), .FIRST(DIVIDER)) tx_baud (.clk(clk), .run(tx_busy), .tick(tx_tick));

  always @(posedge clk)
    if (rst) begin
      frame <= ~10'b0;
      tx_left <= 0;
    end else if (tx_start && !tx_busy) begin
      frame <= {1'b1, tx_data, 1'b0};
      tx_left <= 10;
    end else if (tx_tick) begin
      frame <= {1'b1, frame[9:1]};
      tx_left <= tx_left - 1;
    end

  localparam IDLE = 0, START = 1, DATA = 2, STOP = 3;
  reg [1:0] state;
  reg [2:0] received;
  baud #(.DIVIDER(DIVIDER), .FIRST(DIVIDER / 2)) rx_baud (.clk(clk), .run(state != IDLE), .tick(rx_tick));

  always @(posedge clk) begin
    rx_valid <= 0;
    if (rst) begin
      state <= IDLE;
      received <= 0;
    end else
      case (state)
        IDLE:  if (!rx) state <= START;
        START: if (rx_tick) state <= rx ? IDLE : DATA;
        DATA:
        if (rx_tick) begin
          rx_data  <= {rx, rx_data[7:1]};
          received <= received + 1;
          if (received == 7) state <= STOP;
        end
        STOP:
        if (rx_tick) begin
          rx_valid <= rx;
          state <= IDLE;
        end
      endcase
  end
endmodule
