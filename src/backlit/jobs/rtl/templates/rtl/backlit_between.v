// MIX of the specification: `way` / 2 ** SHIFT of the way from one logarithm to another, rounded.
// Latency: 4 clocks.
module backlit_between #(
    parameter SHIFT = 3
) (
    input  wire        clk,
    input  wire [15:0] from,
    input  wire [15:0] to,
    input  wire [ 6:0] way,    // its low SHIFT bits
    output reg  [15:0] mixed
);
  localparam [6:0] USED = ~(7'h7f << SHIFT);
  localparam signed [24:0] HALF = (1 << SHIFT) >> 1;

  reg signed [16:0] gap;
  reg signed [7:0] factor;
  reg signed [24:0] product, rounded;
  wire [15:0] base;
  wire unused = &{1'b0, rounded};

  backlit_delay #(16, 3) keep_base (clk, from, base);
  always @(posedge clk) begin
    gap <= {1'b0, to} - {1'b0, from};
    factor <= {1'b0, way & USED};
    product <= gap * factor;
    rounded <= product + HALF;
    mixed <= base + rounded[SHIFT+:16];
  end
endmodule
