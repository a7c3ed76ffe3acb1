// From solved levels to LED codes: smoothing, rounding up, and the power limit.
module backlit_levels #(
    parameter [15:0] LEDS     = 1,
    parameter        LED_BITS = 12,
    parameter [13:0] BAND     = 0,
    parameter [13:0] FALL     = 0,
    parameter [13:0] FAINT    = 0,
    parameter [12:0] OFF      = 0,
    parameter [31:0] BUDGET   = 0
) (
    input  wire                clk,
    input  wire                reset,
    input  wire                fill,          // a pulse: take every level as full, with no solver
    input  wire                cut,
    input  wire                solved_valid,
    input  wire [        12:0] solved,
    output reg                 valid,         // codes come row by row
    output wire [        15:0] led,
    output wire [LED_BITS-1:0] code,
    output reg                 done           // a pulse, after the last
);
  localparam [12:0] PEAK = 24 << 8;

  // ---- Clocks 1 to 7: levels rise at once, and fall a step a frame. Each name ends in its clock.
  reg filling, valid_1, afresh_1, in_band_6, too_low_6;
  reg [12:0] solved_1, held_7;
  reg signed [13:0] excess_5, fallen_5;
  wire [12:0] held_4, solved_4, solved_6, held_6, fallen_6;
  wire [15:0] led_1, led_7, unused_fill;
  wire last_fill, valid_7, afresh_6, unused_last_read;

  backlit_counter #(LEDS) fills (clk, reset, filling, unused_fill, last_fill);
  backlit_counter #(LEDS) leds_read (clk, reset, valid_1, led_1, unused_last_read);
  backlit_ram #(13, {16'd0, LEDS}) held (
      .clk          (clk),
      .write        (valid_7),
      .write_address(led_7),
      .write_data   (held_7),
      .address      (led_1),
      .data         (held_4)
  );
  backlit_delay #(13, 3) solved_to_read (clk, solved_1, solved_4);
  backlit_delay #(26, 2) keep_both (clk, {solved_4, held_4}, {solved_6, held_6});
  backlit_delay #(13, 1) keep_fallen (clk, fallen_5[12:0], fallen_6);
  backlit_delay #(1, 5) keep_afresh (clk, afresh_1, afresh_6);
  backlit_delay #(17, 6) keep_led (clk, {valid_1, led_1}, {valid_7, led_7});

  always @(posedge clk) begin
    filling <= !reset && (fill || (filling && !last_fill));
    {valid_1, afresh_1, solved_1} <= filling ? {2'b11, PEAK} : {solved_valid, cut, solved};
    excess_5 <= {1'b0, held_4} - {1'b0, solved_4};
    fallen_5 <= {1'b0, held_4} - FALL;
    in_band_6 <= !excess_5[13] && excess_5 <= $signed(BAND);
    too_low_6 <= excess_5 < $signed(FALL) || fallen_5 < $signed(FAINT);
    held_7 <= afresh_6 ? solved_6 : in_band_6 ? held_6 : too_low_6 ? solved_6 : fallen_6;
  end

  // ---- Clock 15: the lowest code that reaches the level. All are kept until their sum is known.
  wire [24:0] linear_12;
  wire [15:0] led_15;
  wire on_14, valid_15, last_15;
  reg [LED_BITS+24:0] scaled_13, raised_14;
  reg [LED_BITS-1:0] code_15;
  reg [31:0] total;
  reg on_8, summed;

  backlit_exp2 exp_of_level (clk, held_7, linear_12);
  backlit_delay #(1, 6) keep_on (clk, on_8, on_14);
  backlit_delay #(1, 8) valid_to_code (clk, valid_7, valid_15);
  backlit_counter #(LEDS) leds_summed (clk, reset, valid_15, led_15, last_15);

  always @(posedge clk) begin
    on_8 <= held_7 > OFF;
    scaled_13 <= {linear_12, {LED_BITS{1'b0}}} - {{LED_BITS{1'b0}}, linear_12};
    raised_14 <= scaled_13 + {{LED_BITS + 1{1'b0}}, 24'hffffff};
    code_15 <= on_14 ? raised_14[24+:LED_BITS] : 0;
    if (reset || done) total <= 0;
    else if (valid_15) total <= total + {{32 - LED_BITS{1'b0}}, code_15};
    summed <= valid_15 && last_15;
  end

  // ---- scale = BUDGET * 2 ** 16 / total, at most 2 ** 16: long division, two clocks a bit.
  reg dividing, within_budget;
  reg [32:0] remainder, trial;
  reg [16:0] quotient, scale;
  wire [15:0] half_step;
  wire last_half_step;

  backlit_counter #(34) half_steps (clk, reset, dividing, half_step, last_half_step);

  always @(posedge clk) begin
    dividing <= !reset && (summed || (dividing && !last_half_step));
    trial <= remainder - {1'b0, total};
    if (!dividing) remainder <= {1'b0, BUDGET};
    else if (half_step[0]) begin
      remainder <= (trial[32] ? remainder : trial) << 1;
      quotient  <= {quotient[15:0], !trial[32]};
    end
    within_budget <= total <= BUDGET;
    scale <= within_budget ? 17'h10000 : quotient;
  end

  // ---- The codes, scaled. What one loses by rounding passes to the next.
  reg scaling;
  reg [LED_BITS-1:0] operand;
  reg [LED_BITS+16:0] product, running;
  wire [LED_BITS-1:0] unscaled;
  wire [15:0] next_led;
  wire last_next, product_valid, last_out;
  wire unused = &{1'b0, raised_14, half_step[15:1], running[LED_BITS+16]};

  backlit_counter #(LEDS) leds_scaled (clk, reset, scaling, next_led, last_next);
  backlit_ram #(LED_BITS, {16'd0, LEDS}) codes (
      .clk          (clk),
      .write        (valid_15),
      .write_address(led_15),
      .write_data   (code_15),
      .address      (next_led),
      .data         (unscaled)
  );
  backlit_delay #(1, 5) valid_to_product (clk, scaling, product_valid);
  backlit_counter #(LEDS) leds_out (clk, reset, valid, led, last_out);

  always @(posedge clk) begin
    scaling <= !reset && (last_half_step || (scaling && !last_next));
    operand <= unscaled;
    product <= operand * scale;
    running <= product_valid ? product + {{LED_BITS + 1{1'b0}}, running[15:0]} : 0;
    valid <= product_valid;
    done <= valid && last_out;
  end
  assign code = running[16+:LED_BITS];
endmodule
