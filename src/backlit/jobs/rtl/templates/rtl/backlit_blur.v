// BLUR of the specification, at one multiplication a clock.
//
// For each row of outputs, each term of the PSF is first summed down every column of inputs. Those
// sums are kept, and each output then sums all terms across them. Three tables steer both phases:
//   TAPS     for each step of one column or output: which term it belongs to, how far along its
//            run it is, and whether it ends a sum
//   FIRSTS   for each row, then each output column: where each term's run starts
//   WEIGHTS  for each row, then each output column: each step's weight
// TAPS and FIRSTS hold addresses, already multiplied by the stride of the memory that they read.
module backlit_blur #(
    parameter [15:0] IN_COLUMNS  = 1,
    parameter [15:0] OUT_ROWS    = 1,
    parameter [15:0] OUT_COLUMNS = 1,
    parameter [15:0] TERMS       = 1,
    parameter [15:0] DOWN_TAPS   = 1,   // of all terms together
    parameter [15:0] ACROSS_TAPS = 1,
    parameter        PLACE_BITS  = 8,   // of an address in TAPS or FIRSTS
    parameter        WEIGHT_BITS = 18,
    parameter        SHIFT       = 18,
    parameter        TAPS        = "",
    parameter        FIRSTS      = "",
    parameter        WEIGHTS     = ""
) (
    input  wire        clk,
    input  wire        reset,
    input  wire        start,           // a pulse
    input  wire        proceed,         // another row may begin
    output reg         row_begins,
    output wire [15:0] input_address,
    input  wire [24:0] input_value,     // 3 clocks later
    output reg         valid,           // outputs come row by row
    output wire [27:0] value
);
  localparam [15:0] DOWN_WEIGHTS = OUT_ROWS * DOWN_TAPS, DOWN_FIRSTS = OUT_ROWS * TERMS;
  localparam [15:0] ALL_WEIGHTS = DOWN_WEIGHTS + OUT_COLUMNS * ACROSS_TAPS;
  localparam [15:0] ALL_FIRSTS = DOWN_FIRSTS + OUT_COLUMNS * TERMS;
  localparam [15:0] ALL_TAPS = DOWN_TAPS + ACROSS_TAPS, SUMS = IN_COLUMNS * TERMS;

  // ---- Clock 0: the loops.
  reg rows_left, in_row, down, across;
  wire [15:0] down_tap, across_tap, column, unused_output, unused_row;
  wire last_down_tap, last_column, last_across_tap, last_output, last_row, across_begins;
  wire column_ends = down && last_down_tap, down_ends = column_ends && last_column;
  wire output_ends = across && last_across_tap, row_ends = output_ends && last_output;

  backlit_counter #(DOWN_TAPS) down_taps (clk, reset, down, down_tap, last_down_tap);
  backlit_counter #(IN_COLUMNS) columns (clk, reset, column_ends, column, last_column);
  backlit_counter #(ACROSS_TAPS) across_taps (clk, reset, across, across_tap, last_across_tap);
  backlit_counter #(OUT_COLUMNS) outputs (clk, reset, output_ends, unused_output, last_output);
  backlit_counter #(OUT_ROWS) rows (clk, reset, row_ends, unused_row, last_row);
  backlit_delay #(1, 10) wait_for_sums (clk, down_ends, across_begins);

  reg [15:0] row_weights, row_firsts, across_weight, output_firsts;
  always @(posedge clk) begin
    rows_left <= start || (rows_left && !(row_ends && last_row));
    row_begins <= rows_left && proceed && !in_row && !row_begins;
    in_row <= row_begins || (in_row && !row_ends);
    down <= row_begins || (down && !down_ends);
    across <= across_begins || (across && !row_ends);
    if (reset) {rows_left, row_begins, in_row, down, across} <= 0;

    if (!rows_left) {row_weights, row_firsts} <= 0;
    else if (across_begins)
      {row_weights, row_firsts} <= {row_weights + DOWN_TAPS, row_firsts + TERMS};
    across_weight <= across ? across_weight + 16'd1 : DOWN_WEIGHTS;
    if (!across) output_firsts <= DOWN_FIRSTS;
    else if (last_across_tap) output_firsts <= output_firsts + TERMS;
  end

  // ---- Clocks 1 to 9: the tables give the operand's address. Each name ends in its clock.
  reg [15:0] tap_1, weight_address_1, firsts_1, column_1, first_address_5, offset_5, address_9;
  wire [15:0] firsts_4, column_4, offset_8, weight_address_9;
  wire [PLACE_BITS-1:0] along_4, first_8;
  wire [5:0] term_4;
  wire ends_4;

  backlit_rom #(TAPS, 7 + PLACE_BITS, {16'd0, ALL_TAPS}) taps (
      clk, tap_1, {ends_4, term_4, along_4}
  );
  backlit_rom #(FIRSTS, PLACE_BITS, {16'd0, ALL_FIRSTS}) firsts (clk, first_address_5, first_8);
  backlit_delay #(32, 3) wait_for_tap (clk, {firsts_1, column_1}, {firsts_4, column_4});
  backlit_delay #(16, 3) wait_for_first (clk, offset_5, offset_8);
  backlit_delay #(16, 8) wait_for_address (clk, weight_address_1, weight_address_9);

  always @(posedge clk) begin
    tap_1 <= across ? DOWN_TAPS + across_tap : down_tap;
    weight_address_1 <= across ? across_weight : row_weights + down_tap;
    firsts_1 <= across ? output_firsts : row_firsts;
    column_1 <= column;  // 0 while the sums run across
    first_address_5 <= firsts_4 + {10'd0, term_4};
    offset_5 <= column_4 + {{16 - PLACE_BITS{1'b0}}, along_4};
    address_9 <= offset_8 + {{16 - PLACE_BITS{1'b0}}, first_8};
  end
  assign input_address = address_9;

  // ---- Clocks 12 to 16: multiply, in halves that fit an 18 x 18 multiplier, and add up.
  wire [WEIGHT_BITS-1:0] weight_12;
  wire [27:0] sum_down_12;
  wire [15:0] sum_address;
  wire down_12, across_12, down_15, across_15, ends_15, unused_last_sum;
  reg [27:0] operand_13;
  reg [17:0] weight_13;
  reg [35:0] low_14;
  reg [27:0] high_14;
  reg [45:0] product_15, sum_16;
  reg fresh, keep_16;
  wire unused = &{1'b0, sum_16};

  backlit_rom #(WEIGHTS, WEIGHT_BITS, {16'd0, ALL_WEIGHTS}) weights (
      clk, weight_address_9, weight_12
  );
  backlit_ram #(28, {16'd0, SUMS}) sums_down (
      .clk          (clk),
      .write        (keep_16),
      .write_address(sum_address),
      .write_data   (value),
      .address      (address_9),
      .data         (sum_down_12)
  );
  backlit_counter #(SUMS) sums_kept (clk, reset, keep_16, sum_address, unused_last_sum);
  backlit_delay #(2, 12) phase_to_operand (clk, {down, across}, {down_12, across_12});
  backlit_delay #(2, 3) phase_to_sum (clk, {down_12, across_12}, {down_15, across_15});
  backlit_delay #(1, 11) end_to_sum (clk, ends_4, ends_15);

  always @(posedge clk) begin
    operand_13 <= across_12 ? sum_down_12 : {3'd0, input_value};
    weight_13 <= {{18 - WEIGHT_BITS{1'b0}}, weight_12};
    low_14 <= operand_13[17:0] * weight_13;
    high_14 <= operand_13[27:18] * weight_13;
    product_15 <= {high_14, 18'd0} + {10'd0, low_14};
    sum_16 <= fresh ? product_15 : sum_16 + product_15;
    fresh <= ends_15 || !(down_15 || across_15);
    keep_16 <= down_15 && ends_15;
    valid <= across_15 && ends_15;
  end
  assign value = sum_16[SHIFT+:28];
endmodule
