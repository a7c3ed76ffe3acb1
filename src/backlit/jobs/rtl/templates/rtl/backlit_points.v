// Each of the solver's points takes its peak, weight and price from the four cells around it.
// One cell is read each clock.
module backlit_points #(
    parameter [15:0] CELL_ROWS     = 1,
    parameter [15:0] CELL_COLUMNS  = 1,
    parameter [15:0] ROWS          = 2,  // one more than of cells, unless points are their middles
    parameter [15:0] COLUMNS       = 2,
    parameter [ 9:0] WEIGHT        = 0,
    parameter [ 9:0] FILLED        = 0,
    parameter [ 9:0] HIGHEST_BONUS = 0,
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
    output wire [10:0] peak,
    output reg  [ 6:0] weight,
    output wire [24:0] price
);
  // ---- Clocks 0 to 2: the four cells' addresses. At a wall, the nearest cell counts twice.
  reg walking, above_1, left_1;
  reg [15:0] row_start, address_1;
  wire [15:0] corner, column, row;
  wire last_corner, last_column, last_row;
  wire point_ends = walking && last_corner, row_ends = point_ends && last_column;

  backlit_counter #(4) corners (clk, reset, walking, corner, last_corner);
  backlit_counter #(COLUMNS) columns (clk, reset, point_ends, column, last_column);
  backlit_counter #(ROWS) rows (clk, reset, row_ends, row, last_row);

  always @(posedge clk) begin
    walking <= !reset && (start || (walking && !(row_ends && last_row)));
    if (!walking) row_start <= 0;
    else if (row_ends) row_start <= row_start + CELL_COLUMNS;
    above_1 <= ROWS > CELL_ROWS && (corner[1] ? last_row : row != 0);
    left_1 <= COLUMNS > CELL_COLUMNS && (corner[0] ? last_column : column != 0);
    address_1 <= row_start + column;
    case ({above_1, left_1})
      2'b00: cell_address <= address_1;
      2'b01: cell_address <= address_1 - 16'd1;
      2'b10: cell_address <= address_1 - CELL_COLUMNS;
      2'b11: cell_address <= address_1 - (CELL_COLUMNS + 16'd1);
    endcase
  end

  // ---- Clock 7, counted from the fourth cell: the four, joined. Each name ends in its clock.
  wire first_6;
  reg [10:0] peak_7;
  reg [7:0] energy_7, darkness_7;
  backlit_delay #(1, 6) keep_first (clk, corner[1:0] == 0, first_6);

  always @(posedge clk) begin
    if (first_6 || cell_peak > peak_7) peak_7 <= cell_peak;
    if (first_6 || cell_energy > energy_7) energy_7 <= cell_energy;
    darkness_7 <= (first_6 ? 8'd0 : darkness_7) + {2'd0, cell_darkness};
  end

  // ---- Clocks 8 to 14: the weight, in eighths of an octave, and the price.
  reg [9:0] gap_8, sparseness_9, over_10, bonus_11, sum_12, weight_13;
  reg [9:0] eighths_8, eighths_9;
  reg [13:0] of_peak_10, of_sparseness_10, loss_11;
  reg [7:0] darkness_8;
  reg [23:0] blooming_9;
  reg [24:0] price_10;
  reg [9:0] loss_12;
  wire [10:0] peak_13;
  wire unused = &{1'b0, corner[15:2], loss_11[3:0], weight_13[0]};

  always @(posedge clk) begin
    gap_8 <= {1'b0, peak_7[10:2]} - {2'd0, energy_7} - 10'd193;
    sparseness_9 <= gap_8[9] ? 10'd0 : gap_8;
    {eighths_8, eighths_9} <= {2'd0, peak_7[10:3], eighths_8};
    of_peak_10 <= {1'b0, eighths_9, 3'd0} - {4'd0, eighths_9};  // times 7
    of_sparseness_10 <= {1'b0, sparseness_9, 3'd0};  // times 8
    over_10 <= FILLED - sparseness_9;
    loss_11 <= of_peak_10 + of_sparseness_10;
    bonus_11 <= over_10[9] ? 10'd0 : over_10 > HIGHEST_BONUS >> 2 ? HIGHEST_BONUS : over_10 << 2;
    {sum_12, loss_12} <= {WEIGHT + bonus_11, loss_11[13:4]};
    weight_13 <= sum_12 - loss_12;
    weight <= weight_13[9] || peak_13 == 0 ? 7'd0 : weight_13[8] ? 7'd127 : weight_13[7:1];

    darkness_8 <= darkness_7;
    blooming_9 <= darkness_8 * BLOOMING;
    price_10 <= POWER_PRICE + {1'b0, blooming_9};
  end
  backlit_delay #(11, 6) keep_peak (clk, peak_7, peak_13);
  backlit_delay #(11, 1) peak_out (clk, peak_13, peak);
  backlit_delay #(25, 4) price_out (clk, price_10, price);
  backlit_delay #(1, 14) valid_out (clk, point_ends, valid);
endmodule
