// The logarithm of the backlight field at each pixel. Latency: 13 clocks.
//
// The field's blur makes rows of knots a little ahead of the lines that need them. Four rows are
// kept: the two around the present line, and the next two.
module backlit_field #(
    parameter [15:0] KNOT_COLUMNS = 2,
    parameter        DOWN_SHIFT   = 3,  // knots lie 2 ** SHIFT pixels apart
    parameter        ACROSS_SHIFT = 3,
    parameter        LOG_BITS     = 9
) (
    input  wire        clk,
    input  wire        restart,      // a pulse before each frame, as the blur starts
    output reg         proceed,      // there is room for another row
    input  wire        row_begins,
    input  wire        knot_valid,
    input  wire [27:0] knot_linear,
    output reg         ready,        // the knots around the present line are there
    input  wire        line_ends,
    input  wire [15:0] x,
    input  wire [15:0] y,
    output wire [15:0] field
);
  localparam [15:0] IN_BAND = ~(16'hffff << DOWN_SHIFT), WORDS = 16'd2 * KNOT_COLUMNS;

  // ---- Each word holds a knot and the next, so that one read serves a pixel. Even and odd rows
  // have a memory each, and take turns at its even and odd addresses.
  wire [15:0] knot, column;
  wire valid, last_column;
  reg [15:0] previous, write_address;
  reg [31:0] pair;
  reg [1:0] row, write;
  reg row_done, band_done;
  reg [2:0] begun, finished;  // rows from the one above the present line

  backlit_log2 #(5, LOG_BITS, "rom/field_log.mem") log_of_knot (clk, {4'd0, knot_linear}, knot);
  backlit_delay #(1, 9) keep_valid (clk, knot_valid, valid);
  backlit_counter #(KNOT_COLUMNS) columns (clk, restart, valid, column, last_column);

  always @(posedge clk) begin
    if (valid) previous <= knot;
    pair <= {previous, knot};
    write <= valid && column != 0 ? {row[0], !row[0]} : 2'b00;
    write_address <= {column[14:0] - 15'd1, row[1]};
    if (valid && last_column) row <= row + 2'd1;

    row_done <= valid && last_column;
    band_done <= line_ends && (y & IN_BAND) == IN_BAND;
    begun <= begun + {2'd0, row_begins} - {2'd0, band_done};
    finished <= finished + {2'd0, row_done} - {2'd0, band_done};
    if (restart) {row, begun, finished} <= 0;
    proceed <= begun < 4;
    ready <= finished >= 2 && !restart;
  end

  // ---- Across both rows, then down between them. Each name ends in its clock.
  wire [15:0] knot_x = x >> ACROSS_SHIFT, above = y >> DOWN_SHIFT;
  wire [31:0] even_4, odd_4;
  wire [15:0] even_8, odd_8;
  wire [6:0] x_4, y_9;
  wire odd_above_8;
  reg [15:0] even_address_1, odd_address_1, above_9, below_9;
  wire unused = &{1'b0, knot_x[15], above[15:2]};

  always @(posedge clk) begin
    even_address_1 <= {knot_x[14:0], above[1] ^ above[0]};
    odd_address_1 <= {knot_x[14:0], above[1]};
    {above_9, below_9} <= odd_above_8 ? {odd_8, even_8} : {even_8, odd_8};
  end

  backlit_ram #(32, {16'd0, WORDS}) even_rows (
      .clk          (clk),
      .write        (write[0]),
      .write_address(write_address),
      .write_data   (pair),
      .address      (even_address_1),
      .data         (even_4)
  );
  backlit_ram #(32, {16'd0, WORDS}) odd_rows (
      .clk          (clk),
      .write        (write[1]),
      .write_address(write_address),
      .write_data   (pair),
      .address      (odd_address_1),
      .data         (odd_4)
  );
  backlit_delay #(7, 4) keep_x (clk, x[6:0], x_4);
  backlit_delay #(7, 9) keep_y (clk, y[6:0], y_9);
  backlit_delay #(1, 8) keep_row (clk, above[0], odd_above_8);
  backlit_between #(ACROSS_SHIFT) along_even (clk, even_4[31:16], even_4[15:0], x_4, even_8);
  backlit_between #(ACROSS_SHIFT) along_odd (clk, odd_4[31:16], odd_4[15:0], x_4, odd_8);
  backlit_between #(DOWN_SHIFT) down (clk, above_9, below_9, y_9, field);
endmodule
