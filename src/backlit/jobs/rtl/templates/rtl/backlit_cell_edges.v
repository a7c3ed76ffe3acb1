// Parts PIXELS steps into CELLS cells, which need not divide them, as Bresenham's line does.
// A pixel belongs to the cell in which its centre lies.
module backlit_cell_edges #(
    parameter [15:0] PIXELS = 1,
    parameter [15:0] CELLS  = 1
) (
    input  wire clk,
    input  wire reset,
    input  wire step,
    output wire last    // this pixel ends its cell
);
  localparam [17:0] PIXEL = {1'b0, CELLS, 1'b0}, CELL = {1'b0, PIXELS, 1'b0};

  reg [17:0] past_edge;  // how far the next pixel's centre lies beyond this cell; signed
  assign last = !past_edge[17];

  always @(posedge clk)
    if (reset) past_edge <= PIXEL + (PIXEL >> 1) - CELL;
    else if (step) past_edge <= past_edge + (last ? PIXEL - CELL : PIXEL);
endmodule
