// From the points' needs, weights and prices to each LED's level.
//
// The work is a series of passes, each over all points or all LEDs. Every pass but the first goes
// through one pipeline: a blur, LOG, a little arithmetic, EXP. The two blurs are outside; the
// forward one reads the LEDs' light from here, and the backward one the points' pressure.
module backlit_solver #(
    parameter        [15:0] POINTS        = 1,
    parameter        [15:0] LEDS          = 1,
    parameter        [15:0] ITERATIONS    = 12,
    parameter        [15:0] MARGIN        = 0,
    parameter        [15:0] START_ABOVE   = 0,
    parameter        [15:0] SHORT_SLOPE   = 0,
    parameter signed [15:0] LOWEST_RATIO  = 0,
    parameter signed [15:0] HIGHEST_RATIO = 0
) (
    input  wire        clk,
    input  wire        reset,
    input  wire        start,
    output reg         gathering,  // the statistics are still needed
    input  wire        point_valid,
    input  wire [10:0] point_need,
    input  wire [ 6:0] point_weight,
    input  wire [24:0] point_price,
    output reg         forward_start,
    input  wire [15:0] forward_address,
    output wire [24:0] forward_input,
    input  wire        forward_valid,
    input  wire [27:0] forward_value,
    output reg         backward_start,
    input  wire [15:0] backward_address,
    output wire [24:0] backward_input,
    input  wire        backward_valid,
    input  wire [27:0] backward_value,
    output reg         valid,      // the last iteration's levels, row by row
    output reg  [12:0] level
);
  localparam [12:0] PEAK = 24 << 8;

  // ---- The passes, one-hot, in order. The last two repeat.
  //   gathering  points: store each need and weight; the pressure memory takes the price
  //   pricing    LEDs:   the logarithm of the price of each one's light
  //   seeding    points: the pressure memory takes the need
  //   starting   LEDs:   the first levels
  //   pressing   points: the pressure, from the field
  //   moving     LEDs:   one step
  reg pricing, seeding, starting, pressing, moving, seeds_left, pass_ends, at_leds;
  wire [15:0] iteration, unused_seed;
  wire last_iteration, last_seed;

  backlit_counter #(ITERATIONS) iterations (
      clk, reset, pass_ends && moving, iteration, last_iteration
  );
  backlit_counter #(POINTS) seeds (clk, reset, seeds_left, unused_seed, last_seed);

  wire presses_next = starting || (moving && !last_iteration);
  always @(posedge clk) begin
    if (start) gathering <= 1;
    if (pass_ends)
      {gathering, pricing, seeding, starting, pressing, moving} <=
          {1'b0, gathering, pricing, seeding, presses_next, pressing};
    forward_start <= pass_ends && presses_next;
    backward_start <= pass_ends && (gathering || seeding || pressing);
    seeds_left <= (pass_ends && pricing) || (seeds_left && !last_seed);
    at_leds <= pricing || starting || moving;
    if (reset) {gathering, pricing, seeding, starting, pressing, moving, seeds_left} <= 0;
  end

  // ---- Clocks 1 to 10: LOG of the blur, and what is stored for the same point or LED.
  // Each name ends in its clock.
  reg [27:0] linear_1;
  reg valid_1;
  wire [15:0] log_10, point_7, led_7;
  wire [10:0] need_10;
  wire [6:0] weight_10;
  wire [12:0] price_10, level_10, velocity_10;
  wire valid_7, valid_17, unused_last_point, unused_last_led;

  always @(posedge clk) begin
    linear_1 <= forward_valid ? forward_value : backward_value;
    valid_1  <= forward_valid || backward_valid || seeds_left;
  end
  backlit_log2 #(5, 8, "rom/solver_log.mem") log_of_blur (clk, {4'd0, linear_1}, log_10);
  backlit_delay #(1, 6) valid_to_read (clk, valid_1, valid_7);
  backlit_delay #(1, 10) valid_to_result (clk, valid_7, valid_17);
  backlit_counter #(POINTS) points_read (
      clk, reset, valid_7 && !at_leds, point_7, unused_last_point
  );
  backlit_counter #(LEDS) leds_read (clk, reset, valid_7 && at_leds, led_7, unused_last_led);

  // ---- Clocks 11 to 17: pressure = weight + slope x shortfall, or
  //                       velocity = velocity / 2 + step x ratio, and level = level + velocity.
  wire [15:0] slope, step, base_14, start_15;
  reg [15:0] goal_11, log_11, base_11, start_11, factor_13;
  reg signed [15:0] gap_12, gap_13;
  reg signed [31:0] product_14;
  reg signed [20:0] change_15, total_16;
  reg [12:0] result_17, velocity_16, velocity_17;
  wire unused = &{1'b0, product_14, velocity_10[0]};

  backlit_rom #("rom/solver_schedule.mem", 32, {16'd0, ITERATIONS}) schedule (
      clk, iteration, {slope, step}
  );
  backlit_delay #(16, 3) keep_base (clk, base_11, base_14);
  backlit_delay #(16, 4) keep_start (clk, start_11, start_15);

  always @(posedge clk) begin
    log_11  <= log_10;
    goal_11 <= at_leds ? {3'd0, price_10} : {3'd0, need_10, 2'd0} - MARGIN;
    base_11 <= at_leds ? {{4{velocity_10[12]}}, velocity_10[12:1]} : {3'd0, weight_10, 6'd0};
    if (pricing) start_11 <= log_10;
    else if (starting) start_11 <= log_10 + START_ABOVE;
    else if (seeding) start_11 <= {3'd0, need_10, 2'd0};
    else start_11 <= moving ? {3'd0, level_10} : 16'd0;

    gap_12 <= at_leds ? log_11 - goal_11 : goal_11 - log_11;
    if (at_leds && gap_12 < LOWEST_RATIO) gap_13 <= LOWEST_RATIO;
    else if (at_leds && gap_12 > HIGHEST_RATIO) gap_13 <= HIGHEST_RATIO;
    else gap_13 <= gap_12;
    factor_13 <= at_leds ? step : gap_12[15] ? slope : SHORT_SLOPE;
    product_14 <= gap_13 * $signed(factor_13);
    change_15 <= pressing || moving ? product_14[28:8] + {{5{base_14[15]}}, base_14} : 21'd0;
    total_16 <= change_15 + {5'd0, start_15};
    result_17 <= total_16[20] ? 13'd0 : total_16[19:11] > 2 ? PEAK : total_16[12:0];
    {velocity_16, velocity_17} <= {change_15[12:0], velocity_16};

    valid <= valid_17 && moving && last_iteration;
    level <= result_17;
  end

  // ---- Clock 23: everything is stored.
  wire [24:0] linear_22;
  wire [15:0] point_23, led_23;
  wire [12:0] result_23, velocity_23;
  wire valid_22, last_point, last_led;
  reg [24:0] linear_23;
  reg [17:0] gathered_23;
  reg to_point, to_led;

  backlit_exp2 exp_of_result (clk, result_17, linear_22);
  backlit_delay #(1, 5) valid_to_write (clk, valid_17, valid_22);
  backlit_delay #(26, 6) keep_result (clk, {result_17, velocity_17}, {result_23, velocity_23});
  backlit_counter #(POINTS) points_written (clk, reset, to_point, point_23, last_point);
  backlit_counter #(LEDS) leds_written (clk, reset, to_led, led_23, last_led);

  always @(posedge clk) begin
    linear_23 <= gathering ? point_price : linear_22;
    gathered_23 <= {point_need, point_weight};
    to_point <= point_valid || (valid_22 && !at_leds);
    to_led <= valid_22 && at_leds;
    pass_ends <= (to_point && last_point) || (to_led && last_led);
  end

  backlit_ram #(18, {16'd0, POINTS}) points (
      .clk          (clk),
      .write        (to_point && gathering),
      .write_address(point_23),
      .write_data   (gathered_23),
      .address      (point_7),
      .data         ({need_10, weight_10})
  );
  backlit_ram #(25, {16'd0, POINTS}) pressure (
      .clk          (clk),
      .write        (to_point),
      .write_address(point_23),
      .write_data   (linear_23),
      .address      (backward_address),
      .data         (backward_input)
  );
  backlit_ram #(13, {16'd0, LEDS}) prices (
      .clk          (clk),
      .write        (to_led && pricing),
      .write_address(led_23),
      .write_data   (result_23),
      .address      (led_7),
      .data         (price_10)
  );
  backlit_ram #(26, {16'd0, LEDS}) levels (
      .clk          (clk),
      .write        (to_led),
      .write_address(led_23),
      .write_data   ({result_23, velocity_23}),
      .address      (led_7),
      .data         ({level_10, velocity_10})
  );
  backlit_ram #(25, {16'd0, LEDS}) light (
      .clk          (clk),
      .write        (to_led),
      .write_address(led_23),
      .write_data   (linear_23),
      .address      (forward_address),
      .data         (forward_input)
  );
endmodule
