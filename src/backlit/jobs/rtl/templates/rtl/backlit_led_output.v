// Sends a frame's LED codes to a driver, most significant bit first, and latches them on request.
//
// Data changes while `led_clock` is low, and is taken as it rises: SPI's mode 0, and a shift
// register's habit too. A code stands at the top of its word. rom/led_order.mem gives the order.
module backlit_led_output #(
    parameter [15:0] LEDS        = 1,
    parameter        LED_BITS    = 12,
    parameter [ 6:0] WORD_BITS   = 12,
    parameter [ 6:0] HEADER_BITS = 0,   // a command that goes ahead of the words
    parameter [63:0] HEADER      = 0,   // its first bit is bit 63
    parameter [15:0] HALF_PERIOD = 4    // of led_clock, in clocks
) (
    input  wire                clk,
    input  wire                reset,
    input  wire                write,
    input  wire [        15:0] write_led,
    input  wire [LED_BITS-1:0] write_code,
    input  wire                send,          // pulses, which are taken only while `idle`
    input  wire                latch,
    output wire                idle,
    output reg                 led_clock,
    output wire                led_data,
    output reg                 led_select_n,
    output reg                 led_latch
);
  localparam INDEX_BITS = LEDS > 2 ? $clog2(LEDS) : 1;

  reg fetching, shifting, closing, in_header, word_sent;
  reg [63:0] shifter;
  reg [6:0] bits_left;
  wire [15:0] place, unused_tick, unused_wait;
  wire [INDEX_BITS-1:0] led;
  wire [LED_BITS-1:0] code;
  wire last_place, tick, fetched;
  wire ticking = shifting || closing || led_latch;

  backlit_counter #(HALF_PERIOD) ticks (clk, !ticking, 1'b1, unused_tick, tick);
  backlit_counter #(8) fetch (clk, !fetching, 1'b1, unused_wait, fetched);
  backlit_counter #(LEDS) places (clk, reset, word_sent && !in_header, place, last_place);
  backlit_rom #("rom/led_order.mem", INDEX_BITS, {16'd0, LEDS}) order (clk, place, led);
  backlit_ram #(LED_BITS, {16'd0, LEDS}) codes (
      .clk          (clk),
      .write        (write),
      .write_address(write_led),
      .write_data   (write_code),
      .address      ({{16 - INDEX_BITS{1'b0}}, led}),
      .data         (code)
  );

  assign idle = led_select_n && !led_latch;
  assign led_data = shifter[63];

  always @(posedge clk) begin
    word_sent <= 0;
    if (send) {led_select_n, fetching, in_header} <= {2'b01, HEADER_BITS != 0};
    if (fetching && fetched) begin
      {fetching, shifting} <= 2'b01;
      shifter <= in_header ? HEADER : {code, {64 - LED_BITS{1'b0}}};
      bits_left <= in_header ? HEADER_BITS : WORD_BITS;
    end
    if (shifting && tick) begin
      led_clock <= !led_clock;
      if (led_clock) begin
        shifter   <= shifter << 1;
        bits_left <= bits_left - 7'd1;
        if (bits_left == 1) {shifting, word_sent} <= 2'b01;
      end
    end
    if (word_sent) {closing, fetching, in_header} <= last_place && !in_header ? 3'b100 : 3'b010;
    if (closing && tick) {closing, led_select_n} <= 2'b01;

    if (latch) led_latch <= 1;
    else if (tick) led_latch <= 0;
    if (reset) begin
      {fetching, shifting, closing, led_clock, led_latch, led_select_n} <= 6'b000001;
      shifter <= 0;
    end
  end
endmodule
