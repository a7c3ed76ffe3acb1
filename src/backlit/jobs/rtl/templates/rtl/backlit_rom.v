// A table. Latency: 3 clocks.
//
// One of more than 1024 entries is folded: entry n lies in row n mod 1024 of FILE, in lane
// n div 1024 from the right. A row is registered before its lane is chosen, because a block RAM's
// output takes most of a clock.
module backlit_rom #(
    parameter FILE  = "",
    parameter WIDTH = 8,
    parameter DEPTH = 2
) (
    input  wire             clk,
    input  wire [     15:0] address,
    output reg  [WIDTH-1:0] data
);
  localparam ROW_BITS = DEPTH > 1024 ? 10 : DEPTH > 2 ? $clog2(DEPTH) : 1;
  localparam LANES = (DEPTH + 1023) / 1024;
  localparam LANE_BITS = LANES > 2 ? $clog2(LANES) : 1;

  reg [LANES*WIDTH-1:0] fetched, row;
  reg [LANE_BITS-1:0] fetched_lane, lane;
  wire [WIDTH-1:0] lanes[0:(1<<LANE_BITS)-1];
  wire unused = &{1'b0, address};

  genvar n;
  generate
    if (WIDTH << ROW_BITS <= 5000) begin : in_logic  // block RAM is the scarcer
      (* rom_style = "logic" *) reg [WIDTH-1:0] rows[0:(1<<ROW_BITS)-1];
      initial $readmemh(FILE, rows);
      always @(posedge clk) fetched <= rows[address[ROW_BITS-1:0]];
    end else begin : in_block_ram
      reg [LANES*WIDTH-1:0] rows[0:(1<<ROW_BITS)-1];
      initial $readmemh(FILE, rows);
      always @(posedge clk) fetched <= rows[address[ROW_BITS-1:0]];
    end
    for (n = 0; n < 1 << LANE_BITS; n = n + 1) begin : split
      assign lanes[n] = row[(n%LANES)*WIDTH+:WIDTH];
    end
  endgenerate

  always @(posedge clk) begin
    {fetched_lane, lane} <= {address[10+:LANE_BITS], fetched_lane};
    row <= fetched;
    data <= lanes[lane];
  end
endmodule
