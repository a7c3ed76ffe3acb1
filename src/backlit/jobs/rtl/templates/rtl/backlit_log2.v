// LOG of the specification: the place of the leading one, and a table for the bits that follow it.
// Latency: STAGES + 4 clocks.
module backlit_log2 #(
    parameter STAGES   = 5,  // the input has 2 ** STAGES bits
    parameter FRACTION = 8,
    parameter FILE     = ""
) (
    input  wire                   clk,
    input  wire [(1<<STAGES)-1:0] linear,
    output reg  [           15:0] level
);
  localparam BITS = 1 << STAGES;

  // A binary search moves the leading one to the top. Each stage finds one bit of its place.
  wire [BITS-1:0] moved[0:STAGES];
  wire [STAGES-1:0] place, place_late;
  assign moved[0] = linear;

  genvar n;
  generate
    for (n = 0; n < STAGES; n = n + 1) begin : search
      localparam HALF = BITS >> (n + 1);
      wire high = |moved[n][BITS-1-:HALF];
      reg [BITS-1:0] value;
      always @(posedge clk) value <= high ? moved[n] : moved[n] << HALF;
      assign moved[n+1] = value;
      backlit_delay #(1, STAGES - n) keep (clk, high, place[STAGES-1-n]);
    end
  endgenerate

  wire [15:0] mantissa = {{15 - FRACTION{1'b0}}, moved[STAGES][BITS-2-:FRACTION+1]};
  wire [FRACTION:0] fraction;
  backlit_rom #(FILE, FRACTION + 1, 2 << FRACTION) fractions (clk, mantissa, fraction);
  backlit_delay #(STAGES, 3) wait_for_table (clk, place, place_late);

  always @(posedge clk)
    level <= ({{16 - STAGES{1'b0}}, place_late} << FRACTION) + {{15 - FRACTION{1'b0}}, fraction};
endmodule
