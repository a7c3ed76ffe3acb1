// `delayed` is what `value` was CLOCKS clocks ago.
module backlit_delay #(
    parameter WIDTH  = 1,
    parameter CLOCKS = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] value,
    output wire [WIDTH-1:0] delayed
);
  reg [WIDTH*CLOCKS-1:0] line;
  wire [WIDTH*(CLOCKS+1)-1:0] taps = {line, value};

  always @(posedge clk) line <= taps[WIDTH*CLOCKS-1:0];
  assign delayed = taps[WIDTH*CLOCKS+:WIDTH];
endmodule
