// Counts steps from 0 to COUNT - 1, and round again. `last` is a register, for short paths.
module backlit_counter #(
    parameter [15:0] COUNT = 2
) (
    input  wire        clk,
    input  wire        clear,
    input  wire        step,
    output reg  [15:0] value,
    output reg         last
);
  localparam [15:0] USED = ~(16'hffff << $clog2(COUNT));  // lets synthesis drop the other bits

  always @(posedge clk)
    if (clear || (step && last)) begin
      value <= 0;
      last  <= COUNT == 1;
    end else if (step) begin
      value <= (value + 16'd1) & USED;
      last  <= value == COUNT - 16'd2;
    end
endmodule
