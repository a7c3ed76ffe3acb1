// Plays the vectors of `backlit link vectors` into the receiver, and compares every output on every
// clock with leds.hex and lcd.hex. Then it makes trials of its own from one frame: other levels and
// pixels, damaged packets, and packets for another panel. Any difference ends it with status 1.
//
// Run it in the vectors' folder. +start=N joins the stream at clock N.
module testbench;
  `include "link.vh"
  localparam ADDRESS_BITS = LED_COUNT > 1 ? $clog2(LED_COUNT) : 1;
  localparam FRAME_CLOCKS = CLOCKS / FRAMES, FRAME_PIXELS = WIDTH * HEIGHT * SCANS;
  localparam LINE = (WIDTH + H_FRONT + H_SYNC + H_BACK) / CHANNELS;
  localparam BLANKING = LINE * (V_FRONT + V_SYNC + V_BACK);
  localparam TRIAL = BLANKING + LINE * (HEIGHT < 4 ? HEIGHT : 4);  // a trial stops after four lines
  localparam CHANNEL = 7 * LANES, STRIDE = (CHANNEL + 3) / 4 * 4;
  localparam DE = 20, SPARE = 27;
  localparam [34:0] COLOUR_SLOTS = 35'h3f7e3ffff;
  // Bit positions in the packet.
  localparam VERSION = 8 * 3, SIZE = 8 * 4, ZONES = 8 * 8, LCD_DEPTH = 8 * 20, LED_DEPTH = 8 * 21;
  localparam NUMBER = 8 * 23, LENGTH = 8 * 27, HEADER_CRC = 8 * 31, BODY = 8 * 35, LEVELS = 8 * 40;

  reg [WORD_BITS-1:0] words[0:CLOCKS-1];
  reg [LED_BITS-1:0] leds[0:LED_WORDS-1];
  reg [3*LCD_BITS-1:0] lcd[0:LCD_WORDS-1];

  reg clock = 0, reset = 0;
  reg [CHANNELS*CHANNEL-1:0] lanes = 0;
  reg [ADDRESS_BITS-1:0] led_address = 0;
  wire pixel_valid, frame_start, levels_ok;
  wire [CHANNELS*LCD_BITS-1:0] red, green, blue;
  wire [31:0] frame_number;
  wire [LED_BITS-1:0] led_level;

  backlit_receiver #(
      .LANES(LANES), .JEIDA(JEIDA), .LCD_BITS(LCD_BITS), .LED_BITS(LED_BITS),
      .LED_COUNT(LED_COUNT), .ADDRESS_BITS(ADDRESS_BITS), .CHANNELS(CHANNELS),
      .WIDTH(WIDTH), .HEIGHT(HEIGHT), .COLUMNS(COLUMNS), .ROWS(ROWS)
  ) receiver (
      .clock(clock), .reset(reset), .lanes(lanes),
      .pixel_valid(pixel_valid), .red(red), .green(green), .blue(blue),
      .frame_start(frame_start), .levels_ok(levels_ok), .frame_number(frame_number),
      .led_address(led_address), .led_level(led_level)
  );

  // ---- The next frame's packet, and what it stands for ----
  reg packet[0:BLANKING-1];
  reg [LED_BITS-1:0] sent[0:LED_COUNT-1];
  reg [31:0] number;
  integer body_end;

  function [31:0] field(input integer at);
    integer i;
    for (i = 0; i < 32; i = i + 1) field[i] = packet[at+i];
  endfunction

  task put(input integer at, input integer bits, input [31:0] value);
    integer i;
    for (i = 0; i < bits; i = i + 1) packet[at+i] = value[i];
  endtask

  function [31:0] crc(input integer stop);  // of the bits before `stop`, less the header's own CRC
    integer i;
    begin
      crc = ~32'h0;
      for (i = 0; i < stop && i < BLANKING; i = i + 1)
        if (i < HEADER_CRC || i >= BODY) crc = (crc >> 1) ^ (crc[0] ^ packet[i] ? 32'hedb88320 : 0);
      crc = ~crc;
    end
  endfunction

  task seal;
    begin
      put(HEADER_CRC, 32, crc(HEADER_CRC));
      put(body_end, 32, crc(body_end));
    end
  endtask

  task load(input integer frame);
    integer i;
    begin
      for (i = 0; i < BLANKING; i = i + 1) packet[i] = words[frame*FRAME_CLOCKS+i][SPARE];
      for (i = 0; i < LED_COUNT; i = i + 1) sent[i] = leds[frame*LED_COUNT+i];
      number = frame;
      body_end = BODY + 8 * field(LENGTH);
    end
  endtask

  // ---- What the receiver has to show ----
  reg [LED_BITS-1:0] shown[0:LED_COUNT-1];
  reg locked;
  reg [8*32-1:0] stage = "the vectors";
  integer frames = 0, flagged = 0, levels = 0, pixels = 0, errors = 0;

  task check(input right, input [8*16-1:0] name, input integer now);
    if (right !== 1'b1) begin
      if (errors < 5) $display("wrong %0s at clock %0d, in %0s", name, now, stage);
      errors = errors + 1;
    end
  endtask

  task tick;
    begin
      #1 clock = 1;
      #1 clock = 0;
    end
  endtask

  task restart;
    begin
      reset = 1;
      lanes = 1 << SPARE;
      tick;
      reset = 0;
      locked = 0;
    end
  endtask

  // Clocks `first` to `last` of a frame, with `packet` in its blanking.
  task play(input integer frame, first, last, input sound, negative);
    integer i, c, now, pixel;
    reg opens, de;
    begin
      pixel = frame * FRAME_PIXELS;
      for (i = first; i < last; i = i + 1) begin
        now = frame * FRAME_CLOCKS + i;
        de = words[now][DE];
        for (c = 0; c < CHANNELS; c = c + 1)
          lanes[c*CHANNEL+:CHANNEL] = words[now][c*STRIDE+:CHANNEL] ^ (de && negative ? COLOUR_SLOTS : 0);
        if (i < BLANKING) lanes[SPARE] = packet[i];
        tick;
        // The LEDs are read round and round, also while the next levels arrive.
        if (locked) check(led_level === shown[led_address], "level", now);
        led_address = led_address == LED_COUNT - 1 ? 0 : led_address + 1;
        opens = de && pixel == frame * FRAME_PIXELS;
        if (opens && sound) begin
          locked = 1;
          for (c = 0; c < LED_COUNT; c = c + 1) shown[c] = sent[c];
          levels = levels + LED_COUNT;
        end
        if (opens && locked) frames = frames + 1;
        if (opens && locked && !sound) flagged = flagged + 1;
        check(frame_start === (opens && locked), "frame_start", now);
        check(pixel_valid === (de && locked), "pixel_valid", now);
        if (de && locked) check(levels_ok === sound, "levels_ok", now);
        if (de && sound) check(frame_number === number, "frame_number", now);
        for (c = 0; c < CHANNELS && de; c = c + 1) begin
          if (locked) begin
            check({red[c*LCD_BITS+:LCD_BITS], green[c*LCD_BITS+:LCD_BITS], blue[c*LCD_BITS+:LCD_BITS]}
                  === (negative ? ~lcd[pixel] : lcd[pixel]), "pixel", now);
            pixels = pixels + 1;
          end
          pixel = pixel + 1;
        end
      end
    end
  endtask

  // ---- Trials ----
  integer model = -1, trials = 0;
  reg opposite = 0;

  // Each sound trial is the negative of the last, so that every bit changes. With `flip` at 0 or
  // more, that bit is wrong: as damage, or if `resealed` as in a packet for another panel.
  task trial(input [8*32-1:0] name, input integer flip, input resealed);
    integer i;
    begin
      stage = name;
      load(model);
      for (i = 0; i < LED_COUNT; i = i + 1) begin
        sent[i] = (i * 32'h9e3779b1 >> 16) ^ {LED_BITS{opposite}};
        put(LEVELS + i * LED_BITS, LED_BITS, sent[i]);
      end
      number = 32'h5a3c96e1 ^ {32{opposite}};
      put(NUMBER, 32, number);
      seal;
      if (flip >= 0) packet[flip] = !packet[flip];
      if (resealed) seal;
      play(model, 0, TRIAL, flip < 0, opposite);
      if (flip < 0) opposite = !opposite;
      trials = trials + 1;
    end
  endtask

  integer start, frame, first;
  reg sound;
  reg [8*80-1:0] summary;

  initial begin
    if (LANES == 0 || HORIZONTAL) $fatal(1, "the receiver takes lvds with vertical blanking only");
    $readmemh("lanes.hex", words);
    $readmemh("leds.hex", leds);
    $readmemh("lcd.hex", lcd);
    if (!$value$plusargs("start=%d", start)) start = 0;
    restart;
    for (frame = start / FRAME_CLOCKS; frame < FRAMES; frame = frame + 1) begin
      load(frame);
      first = start > frame * FRAME_CLOCKS ? start - frame * FRAME_CLOCKS : 0;
      sound = first == 0 && field(HEADER_CRC) === crc(HEADER_CRC) && field(body_end) === crc(body_end);
      if (sound) model = frame;
      play(frame, first, FRAME_CLOCKS, sound, 0);
    end
    $sformat(summary, "%0d frames, %0d flagged, %0d levels, %0d pixels", frames, flagged, levels, pixels);
    check(model >= 0, "or no packets", CLOCKS);
    if (model >= 0) begin
      trial("new levels", -1, 0);
      trial("their negative", -1, 0);
      trial("a damaged first level", LEVELS, 0);
      trial("a damaged last level", LEVELS + LED_COUNT * LED_BITS - 1, 0);
      trial("a damaged number", NUMBER, 0);
      trial("a damaged header CRC", HEADER_CRC + 9, 0);
      trial("a damaged CRC", body_end + 31, 0);
      trial("no packet", 1, 0);
      trial("levels after damage", -1, 0);
      trial("another version", VERSION + 7, 1);
      trial("another width", SIZE, 1);
      trial("another count of zones", ZONES, 1);
      trial("another LCD depth", LCD_DEPTH + 1, 1);
      trial("another LED depth", LED_DEPTH + 1, 1);
      trial("another first section", BODY, 1);
      restart;
      trial("damage before any levels", LEVELS, 0);
      trial("levels after a reset", -1, 0);
      trial("held levels", LEVELS, 0);
    end
    $display("%0s: %0s, %0d errors", errors == 0 ? "PASS" : "FAIL", summary, errors);
    if (errors != 0) $fatal(1, "the receiver differs from the model");
    $display("That includes %0d trials with other, damaged and foreign packets.", trials);
    $finish;
  end
endmodule
