// Each of the solver's points takes its need, weight and price from the cells around it: four that
// touch it, and twelve more that tell a window's corner from a star. One cell is read each clock.
module backlit_points #(
    parameter [15:0] CELL_ROWS     = 1,
    parameter [15:0] CELL_COLUMNS  = 1,
    parameter [15:0] ROWS          = 2,  // one more than of cells, unless points are their middles
    parameter [15:0] COLUMNS       = 2,
    parameter [11:0] WEIGHT        = 0,
    parameter [11:0] FILLED        = 0,
    parameter [11:0] CORNER_WEIGHT = 0,
    parameter [11:0] CORNER_FILLED = 0,
    parameter [11:0] SHADE         = 0,
    parameter [11:0] LIT_SHARE     = 0,
    parameter [11:0] MOST_RELIEF   = 0,
    parameter        RELIEF_SHIFT  = 0,
    parameter [15:0] BLOOMING      = 0,
    parameter [24:0] POWER_PRICE   = 0
) (
    input  wire        clk,
    input  wire        reset,
    input  wire        start,
    output reg  [15:0] cell_address,
    input  wire [10:0] cell_peak,      // 4 clocks later
    input  wire [ 7:0] cell_energy,
    input  wire [ 5:0] cell_darkness,
    output wire        valid,          // points come row by row
    output reg  [10:0] need,
    output reg  [ 6:0] weight,
    output reg  [24:0] price
);
  // From a point to the first, second, third or fourth cell around it, along one axis.
  function [15:0] offset(input [1:0] which, input on_edges);
    offset = {14'd0, which} - (on_edges || which[1] ? 16'd2 : 16'd1);
  endfunction

  // At a wall, the nearest cell counts again, except for the peaks.
  function [15:0] inside_walls(input [15:0] place, input [15:0] cells);
    inside_walls = place[15] ? 16'd0 : place >= cells ? cells - 16'd1 : place;
  endfunction

  // ---- Clocks 0 to 5: the cells' addresses. Each name ends in its clock.
  reg walking, beyond_3;
  reg [15:0] row_1, column_1, down_1, across_1, row_2, column_2;
  reg [15:0] row_3, column_3, row_start_4, column_4;
  wire [15:0] step, column, row;
  wire last_step, last_column, last_row;
  wire point_ends = walking && last_step, row_ends = point_ends && last_column;

  backlit_counter #(16) steps (clk, reset, walking, step, last_step);
  backlit_counter #(COLUMNS) columns (clk, reset, point_ends, column, last_column);
  backlit_counter #(ROWS) rows (clk, reset, row_ends, row, last_row);

  always @(posedge clk) begin
    walking <= !reset && (start || (walking && !(row_ends && last_row)));
    {row_1, down_1} <= {row, offset(step[3:2], ROWS > CELL_ROWS)};
    {column_1, across_1} <= {column, offset(step[1:0], COLUMNS > CELL_COLUMNS)};
    {row_2, column_2} <= {row_1 + down_1, column_1 + across_1};
    {row_3, column_3} <= {inside_walls(row_2, CELL_ROWS), inside_walls(column_2, CELL_COLUMNS)};
    beyond_3 <= row_2 >= CELL_ROWS || column_2 >= CELL_COLUMNS;  // or negative
    {row_start_4, column_4} <= {row_3 * CELL_COLUMNS, column_3};
    cell_address <= row_start_4 + column_4;
  end

  // ---- Clock 10, counted from the last cell: the cells, joined.
  wire first_9, touches_9, beyond_9;
  reg [10:0] peak_10, second_10;
  reg [7:0] energy_10, nearby_10, darkness_10;

  backlit_delay #(2, 9) keep_step (
      clk, {step[3:0] == 0, ^step[3:2] && ^step[1:0]}, {first_9, touches_9}
  );
  backlit_delay #(1, 6) keep_beyond (clk, beyond_3, beyond_9);

  always @(posedge clk) begin
    if (touches_9 && !beyond_9) begin
      if (cell_peak > peak_10) {peak_10, second_10} <= {cell_peak, peak_10};
      else if (cell_peak > second_10) second_10 <= cell_peak;
    end
    if (touches_9) begin
      if (cell_energy > energy_10) energy_10 <= cell_energy;
      darkness_10 <= darkness_10 + {2'd0, cell_darkness};
    end
    if (first_9) {peak_10, second_10, energy_10, darkness_10} <= 0;
    if (first_9 || cell_energy > nearby_10) nearby_10 <= cell_energy;
  end

  // ---- Clocks 11 to 18: the need, the weight and the price. These twelve bits are signed.
  function [11:0] positive(input [11:0] value);
    positive = value[11] ? 12'd0 : value;
  endfunction

  reg [11:0] sparse_11, outside_11, lead_11, sparse_12, outside_12;
  reg [11:0] sparse3_13, sparse5_13, outside6_13, filled_13, shade_13;
  reg [11:0] plain_14, corner_14, bonus_14, relief_14, plain_15, corner_15, relief_15;
  reg [11:0] weight_16, relief_16, weight_17, need_17;
  reg [7:0] darkness_11;
  reg [19:0] shade_12;
  reg [23:0] blooming_12;
  reg is_corner_12, is_lit_17;
  wire [11:0] square_10 = {3'd0, peak_10[10:2]};
  wire [23:0] blooming_17;
  wire [10:0] peak_16;
  wire is_corner_15;
  wire unused = &{1'b0, step[15:4], shade_12[7:0], weight_17[0]};

  always @(posedge clk) begin
    sparse_11 <= square_10 - {4'd0, energy_10} - 12'd193;
    outside_11 <= square_10 - {4'd0, nearby_10} - (12'd193 + CORNER_FILLED);
    lead_11 <= {1'b0, peak_10} - {1'b0, second_10};
    darkness_11 <= darkness_10;

    {sparse_12, outside_12} <= {positive(sparse_11), positive(outside_11)};
    is_corner_12 <= lead_11 > 64;
    shade_12 <= darkness_11 * SHADE;
    blooming_12 <= darkness_11 * BLOOMING;

    sparse3_13 <= sparse_12 + (sparse_12 << 1);
    sparse5_13 <= sparse_12 + (sparse_12 << 2);
    outside6_13 <= (outside_12 << 1) + (outside_12 << 2);
    filled_13 <= FILLED - sparse_12;
    shade_13 <= shade_12[19:8] - LIT_SHARE;

    plain_14 <= WEIGHT - (sparse3_13 >> 2);
    bonus_14 <= positive(filled_13) << 1;
    corner_14 <= CORNER_WEIGHT - outside6_13;
    relief_14 <= $signed(shade_13) < $signed(sparse5_13 >> 1) ? shade_13 : sparse5_13 >> 1;

    {plain_15, corner_15} <= {plain_14 + bonus_14, corner_14};
    relief_15 <= $signed(relief_14) > $signed(MOST_RELIEF) ? MOST_RELIEF : positive(relief_14);

    weight_16 <= is_corner_15 && $signed(corner_15) > $signed(plain_15) ? corner_15 : plain_15;
    relief_16 <= is_corner_15 ? 12'd0 : relief_15 >> RELIEF_SHIFT;

    weight_17 <= weight_16 - {5'd0, peak_16[10:4]};
    need_17 <= {1'b0, peak_16} - relief_16;
    is_lit_17 <= peak_16 != 0;

    weight <= weight_17[11] || !is_lit_17 ? 7'd0 : |weight_17[10:8] ? 7'd127 : weight_17[7:1];
    need <= need_17[11] ? 11'd0 : need_17[10:0];
    price <= POWER_PRICE + {1'b0, blooming_17};
  end

  backlit_delay #(11, 6) keep_peak (clk, peak_10, peak_16);
  backlit_delay #(1, 3) keep_corner (clk, is_corner_12, is_corner_15);
  backlit_delay #(24, 5) keep_blooming (clk, blooming_12, blooming_17);
  backlit_delay #(1, 18) keep_valid (clk, point_ends, valid);
endmodule
