// A memory with one port to write and one to read. Latency: 3 clocks. A word can be read from the
// second clock after it was written; the core never reads one sooner.
//
// Each bank of 1024 words has a register of its own, because a block RAM's output takes most of a
// clock.
module backlit_ram #(
    parameter WIDTH = 8,
    parameter DEPTH = 2
) (
    input  wire             clk,
    input  wire             write,
    input  wire [     15:0] write_address,
    input  wire [WIDTH-1:0] write_data,
    input  wire [     15:0] address,
    output reg  [WIDTH-1:0] data
);
  localparam BANKS = (DEPTH + 1023) / 1024;
  localparam BANK_BITS = BANKS > 2 ? $clog2(BANKS) : 1;

  reg [9:0] put_address;
  reg [WIDTH-1:0] put_data;
  reg [BANK_BITS-1:0] fetched_bank, bank;
  wire [WIDTH-1:0] banks[0:(1<<BANK_BITS)-1];
  wire unused = &{1'b0, address, write_address, put_address};

  genvar n;
  generate
    for (n = 0; n < 1 << BANK_BITS; n = n + 1) begin : each
      localparam LEFT = DEPTH - 1024 * n;
      localparam BITS = LEFT > 1024 ? 10 : LEFT > 2 ? $clog2(LEFT) : 1;
      if (n < BANKS) begin : present
        reg [WIDTH-1:0] fetched, word;
        reg put;
        if (BITS <= 6) begin : in_logic  // block RAM is the scarcer
          (* ram_style = "distributed" *) reg [WIDTH-1:0] words[0:(1<<BITS)-1];
          always @(posedge clk) begin
            if (put) words[put_address[BITS-1:0]] <= put_data;
            fetched <= words[address[BITS-1:0]];
          end
        end else begin : in_block_ram
          (* no_rw_check *) reg [WIDTH-1:0] words[0:(1<<BITS)-1];
          always @(posedge clk) begin
            if (put) words[put_address[BITS-1:0]] <= put_data;
            fetched <= words[address[BITS-1:0]];
          end
        end
        always @(posedge clk) begin
          put  <= write && (BANKS == 1 || write_address[10+:BANK_BITS] == n);
          word <= fetched;
        end
        assign banks[n] = word;
      end else begin : absent
        assign banks[n] = 0;
      end
    end
  endgenerate

  always @(posedge clk) begin
    {put_address, put_data} <= {write_address[9:0], write_data};
    {fetched_bank, bank} <= {address[10+:BANK_BITS], fetched_bank};
    data <= banks[BANKS == 1 ? 0 : bank];
  end
endmodule
