// Each cell's peak, energy and darkness, and whether the frame is a scene cut.
// Sums are kept for one row of cells, and results for one frame.
module backlit_statistics #(
    parameter [15:0] WIDTH        = 1,
    parameter [15:0] HEIGHT       = 1,
    parameter [15:0] ROWS         = 1,   // of cells
    parameter [15:0] COLUMNS      = 1,
    parameter        LOG_BITS     = 9,
    parameter        COUNT_BITS   = 10,  // holds the pixels of a cell
    parameter [15:0] LOG_PIXELS   = 0,
    parameter [15:0] DARK_LEVEL   = 0,
    parameter        DARK_SHIFT   = 0,
    parameter [ 8:0] CHANGED      = 12,
    parameter [15:0] MOST_CHANGED = 0
) (
    input  wire        clk,
    input  wire        reset,
    input  wire        valid,
    input  wire        line_ends,
    input  wire [15:0] brightest,  // the logarithm of the pixel's largest channel
    output reg         done,       // a pulse, once the frame's last cell is stored
    output reg         cut,
    input  wire        reading,    // between frames, the results can be read
    input  wire [15:0] address,
    output wire [10:0] peak,       // 4 clocks later
    output wire [ 7:0] energy,
    output wire [ 5:0] darkness
);
  localparam [15:0] PEAK = 24 << 8, CELLS = ROWS * COLUMNS, ROUND_UP = (1 << (LOG_BITS - 8)) - 1;
  localparam SQUARES = 25 + COUNT_BITS, DARKS = 6 + COUNT_BITS, SUMS = 13 + SQUARES + DARKS;

  // ---- Clocks 1 to 8: each pixel's level, square and darkness. Each name ends in its clock.
  reg [15:0] held_1, rounded_2, below_3;
  reg [12:0] twice_3;
  reg [2:0] dark_4;
  wire [15:0] level_2 = rounded_2 >> (LOG_BITS - 8);
  wire [24:0] square_8;
  wire [12:0] level_8;
  wire [2:0] dark_8;
  wire valid_8, line_ends_8;

  always @(posedge clk) begin
    held_1 <= brightest[15:LOG_BITS+3] > 2 ? PEAK << (LOG_BITS - 8) : brightest;
    rounded_2 <= held_1 + ROUND_UP;
    twice_3 <= level_2[12:10] < 3 ? 13'd0 : {level_2[11:0], 1'b0} - PEAK[12:0];
    below_3 <= DARK_LEVEL - level_2;
    dark_4 <= below_3[15] ? 3'd0 : |below_3[14:9] ? 3'd7 : below_3[8:6];
  end
  backlit_exp2 square (clk, twice_3, square_8);
  backlit_delay #(13, 6) keep_level (clk, level_2[12:0], level_8);
  backlit_delay #(3, 4) keep_dark (clk, dark_4, dark_8);
  backlit_delay #(2, 8) keep_place (clk, {valid, line_ends}, {valid_8, line_ends_8});

  // ---- Clock 9: sums along the line, within one cell.
  wire last_pixel, last_line, unused_last_column;
  wire [15:0] column_9;
  reg first_pixel, first_line, ends_9, first_9, last_9;
  reg [12:0] run_level;
  reg [SQUARES-1:0] run_squares;
  reg [DARKS-1:0] run_darks;

  backlit_cell_edges #(WIDTH, COLUMNS) across (clk, reset, valid_8, last_pixel);
  backlit_cell_edges #(HEIGHT, ROWS) down (clk, reset, line_ends_8, last_line);
  backlit_counter #(COLUMNS) columns (clk, reset, ends_9, column_9, unused_last_column);

  always @(posedge clk) begin
    if (valid_8) begin
      if (first_pixel || level_8 > run_level) run_level <= level_8;
      run_squares <= (first_pixel ? 0 : run_squares) + {{COUNT_BITS{1'b0}}, square_8};
      run_darks <= (first_pixel ? 0 : run_darks) + {{DARKS - 3{1'b0}}, dark_8};
      first_pixel <= last_pixel;
    end
    if (line_ends_8) first_line <= last_line;
    if (reset) {first_pixel, first_line} <= 2'b11;
    {ends_9, first_9, last_9} <= {valid_8 && last_pixel, first_line, last_line};
  end

  // ---- Clock 13: joined with the lines above.
  wire [12:0] level_12, above_level;
  wire [SQUARES-1:0] squares_12, above_squares;
  wire [DARKS-1:0] darks_12, above_darks;
  wire [15:0] column_13;
  wire ends_12, first_12, last_12;
  reg [12:0] level_13;
  reg [SQUARES-1:0] squares_13;
  reg [DARKS-1:0] darks_13;
  reg ends_13, whole_13;

  backlit_ram #(SUMS, {16'd0, COLUMNS}) row_of_cells (
      .clk          (clk),
      .write        (ends_13),
      .write_address(column_13),
      .write_data   ({level_13, squares_13, darks_13}),
      .address      (column_9),
      .data         ({above_level, above_squares, above_darks})
  );
  backlit_delay #(SUMS, 3) keep_run (
      clk, {run_level, run_squares, run_darks}, {level_12, squares_12, darks_12}
  );
  backlit_delay #(3, 3) keep_ends (clk, {ends_9, first_9, last_9}, {ends_12, first_12, last_12});
  backlit_delay #(16, 4) keep_column (clk, column_9, column_13);

  always @(posedge clk) begin
    level_13 <= first_12 || level_12 > above_level ? level_12 : above_level;
    squares_13 <= first_12 ? squares_12 : squares_12 + above_squares;
    darks_13 <= first_12 ? darks_12 : darks_12 + above_darks;
    {ends_13, whole_13} <= {ends_12, ends_12 && last_12};
  end

  // ---- Clock 25: a whole cell's results replace the last frame's.
  wire [15:0] log_squares_23, cell_21, cell_25;
  wire [10:0] peak_25;
  wire [5:0] darkness_25;
  wire whole_21, last_21, whole_25, whole_27, last_27;
  reg [12:0] level_14;
  reg [15:0] mean_24, cell_address;
  reg [7:0] energy_25;
  wire unused = &{1'b0, level_14[1:0], mean_24, darks_13, below_3[5:0]};

  backlit_log2 #(6, 8, "rom/solver_log.mem") log_of_sum (
      clk, {{64 - SQUARES{1'b0}}, squares_13}, log_squares_23
  );
  backlit_delay #(11, 11) keep_peak (clk, level_14[12:2], peak_25);
  backlit_delay #(6, 12) keep_darkness (clk, darks_13[DARK_SHIFT+:6], darkness_25);
  backlit_delay #(1, 8) whole_to_read (clk, whole_13, whole_21);
  backlit_counter #(CELLS) cells (clk, reset, whole_21, cell_21, last_21);
  backlit_delay #(17, 4) keep_cell (clk, {whole_21, cell_21}, {whole_25, cell_25});
  backlit_delay #(2, 6) keep_last (clk, {whole_21, whole_21 && last_21}, {whole_27, last_27});
  backlit_ram #(25, {16'd0, CELLS}) results (
      .clk          (clk),
      .write        (whole_25),
      .write_address(cell_25),
      .write_data   ({peak_25, energy_25, darkness_25}),
      .address      (cell_address),
      .data         ({peak, energy, darkness})
  );

  always @(posedge clk) begin
    level_14 <= level_13 + 13'd3;
    mean_24 <= log_squares_23 - LOG_PIXELS;
    energy_25 <= mean_24[15] ? 8'd0 : mean_24[12:5];
    cell_address <= reading ? address : cell_21;
  end

  // ---- A cut is a first frame, or one in which too many cells have changed.
  reg signed [8:0] change_26;
  reg changed_27, first_frame, counted;
  reg [15:0] changed;

  always @(posedge clk) begin
    change_26 <= {1'b0, energy_25} - {1'b0, energy};
    changed_27 <= change_26 > $signed(CHANGED) || change_26 < -$signed(CHANGED);
    if (reset || counted) changed <= 0;
    else if (whole_27 && !first_frame) changed <= changed + {15'd0, changed_27};
    {counted, done} <= {last_27, counted};
    if (counted) {cut, first_frame} <= {first_frame || changed > MOST_CHANGED, 1'b0};
    if (reset) first_frame <= 1;
  end
endmodule
