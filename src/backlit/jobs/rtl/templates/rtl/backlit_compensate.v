// Pixel compensation: transmittance = target / field, as a difference of logarithms.
// A pixel that is short of light takes its largest channel for the field, and so keeps its hue.
module backlit_compensate #(
    parameter        INPUT_BITS = 8,
    parameter        LCD_BITS   = 10,
    parameter        LOG_BITS   = 9,
    parameter [15:0] DENSITIES  = 2    // the length of the LCD's tables, which end in code 0
) (
    input  wire                    clk,
    input  wire [3*INPUT_BITS-1:0] pixel,      // at clock 0
    input  wire [            15:0] field,      // at clock 5
    output reg  [            15:0] brightest,  // at clock 5: the largest channel's logarithm
    output wire [  3*LCD_BITS-1:0] codes       // at clock 11
);
  localparam LEVEL_BITS = LOG_BITS + 5;

  // Each name ends in its clock.
  wire [15:0] level_3[0:2];
  wire [15:0] density_8[0:2];
  reg [15:0] larger_4, third_4, available_6;

  always @(posedge clk) begin
    larger_4 <= level_3[0] > level_3[1] ? level_3[0] : level_3[1];
    third_4 <= level_3[2];
    brightest <= larger_4 > third_4 ? larger_4 : third_4;
    available_6 <= field > brightest ? field : brightest;
  end

  genvar n;
  generate
    for (n = 0; n < 3; n = n + 1) begin : channel
      wire [15:0] code = {{16 - INPUT_BITS{1'b0}}, pixel[n*INPUT_BITS+:INPUT_BITS]};
      wire [LEVEL_BITS-1:0] level;
      wire [15:0] level_6;
      reg [15:0] density_7, held_8;
      reg black_7;

      backlit_rom #("rom/input_log.mem", LEVEL_BITS, 1 << INPUT_BITS) eotf (clk, code, level);
      assign level_3[n] = {{16 - LEVEL_BITS{1'b0}}, level};
      backlit_delay #(16, 3) keep_level (clk, level_3[n], level_6);

      always @(posedge clk) begin
        density_7 <= available_6 - level_6;
        black_7 <= level_6 == 0;
        held_8 <= black_7 || density_7 >= DENSITIES ? DENSITIES - 16'd1 : density_7;
      end
      assign density_8[n] = held_8;
    end
  endgenerate

  localparam DEPTH = {16'd0, DENSITIES};
  backlit_rom #("rom/lcd_red.mem", LCD_BITS, DEPTH) red (
      clk, density_8[2], codes[2*LCD_BITS+:LCD_BITS]
  );
  backlit_rom #("rom/lcd_green.mem", LCD_BITS, DEPTH) green (
      clk, density_8[1], codes[LCD_BITS+:LCD_BITS]
  );
  backlit_rom #("rom/lcd_blue.mem", LCD_BITS, DEPTH) blue (clk, density_8[0], codes[0+:LCD_BITS]);
endmodule
