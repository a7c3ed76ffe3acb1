// A receiver for backlit's lvds carrier (docs/method/bkl-format.md), in synthesisable Verilog-2001.
//
// It takes the lane words from a 7:1 deserialiser, and gives each pixel one clock later. Levels
// are gathered from the spare bit, in vertical blanking, into a second bank. That becomes the
// visible one as the frame's first pixel leaves, if both checksums are right and the packet is for
// this panel. Otherwise the last good levels are held and levels_ok is low. The picture's own
// checksum, and any other section, is passed over.
module backlit_receiver #(
    parameter LANES = 5,  // 4 for 24 bits, 5 for 30
    parameter JEIDA = 0,
    parameter LCD_BITS = 10,
    parameter LED_BITS = 12,
    parameter LED_COUNT = 576,
    parameter ADDRESS_BITS = 10,
    parameter CHANNELS = 1,  // with 2, each clock has two pixels: the left one in the low bits
    parameter WIDTH = 0, HEIGHT = 0, COLUMNS = 0, ROWS = 0  // 0 accepts any
) (
    input wire clock,
    input wire reset,
    input wire [CHANNELS*7*LANES-1:0] lanes,  // lane 0 lowest; slot 0 is each lane's top bit

    output reg pixel_valid,
    output reg [CHANNELS*LCD_BITS-1:0] red, green, blue,

    output reg frame_start,  // high with a frame's first pixel
    output reg levels_ok,  // the visible levels came with this frame
    output reg [31:0] frame_number,
    input wire [ADDRESS_BITS-1:0] led_address,
    output reg [LED_BITS-1:0] led_level  // one clock after led_address
);
  // ---- Pixels ----
  wire de = lanes[20], vs = lanes[19], spare = lanes[27];

  // The first three lanes hold six bits of each colour, and each further lane two.
  function [9:0] colour(input [5:0] six, input [1:0] fourth, input [1:0] fifth);
    if (JEIDA) colour = {six, fourth, fifth};
    else if (LANES == 5) colour = {fifth, fourth, six};
    else colour = {fourth, six, 2'b00};
  endfunction

  genvar c;
  generate
    for (c = 0; c < CHANNELS; c = c + 1) begin : channel
      wire [34:0] slots = lanes[c*7*LANES+:7*LANES];
      wire [9:0] r = colour(slots[5:0], slots[22:21], slots[29:28]);
      wire [9:0] g = colour(slots[11:6], slots[24:23], slots[31:30]);
      wire [9:0] b = colour(slots[17:12], slots[26:25], slots[33:32]);
      always @(posedge clock) begin
        red[c*LCD_BITS+:LCD_BITS] <= r[9-:LCD_BITS];
        green[c*LCD_BITS+:LCD_BITS] <= g[9-:LCD_BITS];
        blue[c*LCD_BITS+:LCD_BITS] <= b[9-:LCD_BITS];
      end
    end
  endgenerate

  // ---- The packet, by its bit positions ----
  localparam [31:0] MAGIC = 32'h014c4b42;  // "BKL", version 1
  localparam SIZE = 8 * 4, ZONES = 8 * 8, DEPTHS = 8 * 20;
  localparam NUMBER = 8 * 23, LENGTH = 8 * 27, HEADER_CRC = 8 * 31, BODY = 8 * 35, LEVELS = 8 * 40;

  function [31:0] crc_step(input [31:0] crc, input data);
    crc_step = (crc >> 1) ^ (crc[0] ^ data ? 32'hedb88320 : 32'h0);
  endfunction

  localparam [31:0] CRC_AFTER_MAGIC = 32'hb8a2e2eb;

  reg [31:0] recent, position, crc, number, body_end;
  reg [ADDRESS_BITS:0] led;
  reg [4:0] led_bit;
  reg in_packet, fresh, locked, after_sync, last_vs, visible, wrong;
  reg [LED_BITS-1:0] banks[0:(2<<ADDRESS_BITS)-1];

  wire [31:0] word = {spare, recent[31:1]};  // the last 32 bits, this clock's on top
  wire in_body = position >= BODY && position < body_end;
  wire in_levels = in_packet && position >= LEVELS && led < LED_COUNT;
  wire first_pixel = de && after_sync;

  always @* begin  // whether the field that has just passed rules the packet out
    case (position)
      SIZE + 15: wrong = WIDTH != 0 && word[31:16] != WIDTH;
      SIZE + 31: wrong = HEIGHT != 0 && word[31:16] != HEIGHT;
      ZONES + 31: wrong = COLUMNS != 0 && word != COLUMNS;
      ZONES + 63: wrong = ROWS != 0 && word != ROWS;
      DEPTHS + 7: wrong = word[31:24] != LCD_BITS;
      DEPTHS + 15: wrong = word[31:24] != LED_BITS;
      HEADER_CRC + 31: wrong = word != ~crc;
      BODY + 7: wrong = word[31:24] != "L";
      LEVELS - 1: wrong = word != (LED_COUNT * LED_BITS + 7) / 8;
      default: wrong = 0;
    endcase
  end

  always @(posedge clock) begin
    recent <= word;
    position <= position + 1;
    if (position < HEADER_CRC || in_body) crc <= crc_step(crc, spare);
    if (in_packet && position == NUMBER + 31) number <= word;
    if (in_packet && position == LENGTH + 31) body_end <= BODY + {word[28:0], 3'b000};
    if (in_levels) begin
      led_bit <= led_bit == LED_BITS - 1 ? 0 : led_bit + 1;
      if (led_bit == LED_BITS - 1) led <= led + 1;
    end

    if (reset || de) begin
      in_packet <= 0;
      fresh <= 0;
    end else if (!in_packet && !fresh && word == MAGIC) begin
      in_packet <= 1;
      position <= 32;
      crc <= CRC_AFTER_MAGIC;
      led <= 0;
      led_bit <= 0;
    end else if (in_packet && wrong) begin
      in_packet <= 0;
    end else if (in_packet && position >= BODY && position == body_end + 31) begin
      in_packet <= 0;
      fresh <= word == ~crc && led == LED_COUNT;
    end
  end

  always @(posedge clock) begin
    if (in_levels && led_bit == LED_BITS - 1)
      banks[{!visible, led[ADDRESS_BITS-1:0]}] <= word[31-:LED_BITS];
    led_level <= banks[{visible, led_address}];
  end

  // ---- Levels and pixels leave together ----
  always @(posedge clock) begin
    pixel_valid <= de && (locked || fresh);
    frame_start <= first_pixel && (locked || fresh);
    last_vs <= vs;
    if (de) after_sync <= 0;
    else if (vs != last_vs || fresh) after_sync <= 1;
    if (first_pixel) levels_ok <= fresh;
    if (first_pixel && fresh) begin
      locked <= 1;
      visible <= !visible;
      frame_number <= number;
    end
    if (reset) {pixel_valid, frame_start, levels_ok, locked, visible, after_sync} <= 0;
  end
endmodule
