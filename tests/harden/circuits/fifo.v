// A first-word-fall-through FIFO with an asynchronous, active-low reset.
module fifo #(
    parameter WIDTH = 4,
    parameter DEPTH = 4
) (
    input clock,
    input reset_n,
    input push,
    input pop,
    input [WIDTH-1:0] din,
    output [WIDTH-1:0] dout,
    output full,
    output reg empty
);
  localparam A = $clog2(DEPTH);
  reg [WIDTH-1:0] memory[0:DEPTH-1];
  reg [A:0] head, tail;
  wire [A:0] next_head = head + (push && !full);
  wire [A:0] next_tail = tail + (pop && !empty);
  assign full = head == {!tail[A], tail[A-1:0]};
  assign dout = memory[tail[A-1:0]];

  always @(posedge clock) if (push && !full) memory[head[A-1:0]] <= din;

  always @(posedge clock or negedge reset_n)
    if (!reset_n) begin
      head  <= 0;
      tail  <= 0;
      empty <= 1;
    end else begin
      head  <= next_head;
      tail  <= next_tail;
      empty <= next_head == next_tail;
    end
endmodule
