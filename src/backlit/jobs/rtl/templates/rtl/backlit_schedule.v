// What happens when. Each set of LED codes is solved, sent to the driver, committed as the field
// of the coming frame, and latched with that frame's first pixel.
//
//   LATENCY 1   frame n | solve n, send, commit | frame n+1, under the codes of n
//   LATENCY 2   frame n | commit n-1 | frame n+1, while n is solved and sent | commit n | frame n+2
//
// After a reset there is nothing to solve, so the first LATENCY sets are full on.
module backlit_schedule #(
    parameter [1:0] LATENCY = 2
) (
    input  wire clk,
    input  wire reset,
    input  wire frame_begins,  // pulses
    input  wire frame_ends,
    input  wire measured,      // the frame's statistics are complete
    input  wire solved,
    input  wire sender_idle,
    output reg  start,
    output reg  fill,
    output reg  send,
    output reg  commit,
    output reg  committed      // the field belongs to the present frame, or to the coming one
);
  localparam [2:0] NEXT = 0, SOLVING = 1, HOLDING = 2, SENDING = 3, COMMITTING = 4;

  reg [2:0] state;
  reg [1:0] fills_left;
  reg between_frames, latch_due;

  always @(posedge clk) begin
    {start, fill, send, commit} <= 0;
    if (measured) between_frames <= 1;
    if (frame_begins) latch_due <= 0;
    if (frame_ends) committed <= 0;
    if (commit) committed <= 1;

    case (state)
      NEXT:
      if (LATENCY == 2 || between_frames) begin
        if (fills_left == 0) start <= 1;
        else {fill, fills_left} <= {1'b1, fills_left - 2'd1};
        state <= SOLVING;
      end
      SOLVING: if (solved) state <= HOLDING;
      HOLDING:  // the driver holds the last set until that is latched
      if (!latch_due && sender_idle) {send, state} <= {1'b1, SENDING};
      SENDING: if (!send && sender_idle) state <= COMMITTING;
      default: if (between_frames) {commit, between_frames, latch_due, state} <= {3'b101, NEXT};
    endcase

    if (reset) begin
      {start, fill, send, commit, committed, latch_due} <= 0;
      {state, fills_left, between_frames} <= {NEXT, LATENCY, 1'b1};
    end
  end
endmodule
