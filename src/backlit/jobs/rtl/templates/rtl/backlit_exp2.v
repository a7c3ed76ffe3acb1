// EXP of the specification: a table for the level's fraction, shifted by its whole octaves.
// Latency: 5 clocks.
module backlit_exp2 (
    input  wire        clk,
    input  wire [12:0] level,  // at most 24 octaves
    output wire [24:0] linear
);
  wire [14:0] mantissa;
  wire [ 4:0] octaves;
  backlit_rom #("rom/solver_exp.mem", 15, 256) powers (clk, {8'd0, level[7:0]}, mantissa);
  backlit_delay #(5, 3) wait_for_table (clk, level[12:8], octaves);

  reg [17:0] fine;
  reg [2:0] fours;
  reg [38:0] coarse;
  wire unused = &{1'b0, coarse[13:0]};

  always @(posedge clk) begin
    fine   <= {3'd0, mantissa} << octaves[1:0];
    fours  <= octaves[4:2];
    coarse <= {21'd0, fine} << {fours, 2'd0};
  end
  assign linear = coarse[38:14];
endmodule
