// Adds 2 products to a sum. Combinational.
// Radix-4 Booth: each pair of weight bits picks 0, +-1 or +-2 times the activation. Inverting a
// row's sign bit makes the row unsigned at the price of a constant, so no row is sign-extended.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth

`default_nettype none

module sparse_mac #(
  // Products to add
  parameter SLOTS = 2,
  // Bits in an activation
  parameter ACT_WIDTH = 8,
  // Bits in a weight
  parameter WEIGHT_WIDTH = 8,
  // Bits in the sum
  parameter SUM_WIDTH = 20
) (
  input  wire [SLOTS*ACT_WIDTH-1:0]    act,
  input  wire [SLOTS*WEIGHT_WIDTH-1:0] weight,
  input  wire [SUM_WIDTH-1:0]          sum_in,
  output reg  [SUM_WIDTH-1:0]          sum_out
);
  // Booth rows in a product
  localparam DIGITS = 4;
  // Bits in a row: twice the activation, with a sign
  localparam ROW_WIDTH = 9;
  // Takes back what the inverted sign bits add
  localparam [63:0] CORRECTION = -(64'd21760 * SLOTS);

  integer                s, d;
  reg [ACT_WIDTH-1:0]    a;
  reg [WEIGHT_WIDTH-1:0] w;
  reg [2*DIGITS:0]       recoded;
  reg                    negate, middle, low;
  reg [ROW_WIDTH-1:0]    once, row;

  always @* begin
    sum_out = sum_in + CORRECTION[SUM_WIDTH-1:0];
    for (s = 0; s < SLOTS; s = s + 1) begin
      a       = act[s*ACT_WIDTH +: ACT_WIDTH];
      w       = weight[s*WEIGHT_WIDTH +: WEIGHT_WIDTH];
      once    = { {(ROW_WIDTH - ACT_WIDTH){a[ACT_WIDTH-1]}}, a };
      recoded = { w, 1'b0 };
      for (d = 0; d < DIGITS; d = d + 1) begin
        { negate, middle, low } = recoded[2*d +: 3];
        row = (once & {ROW_WIDTH{middle != low}})
            | ((once << 1) & {ROW_WIDTH{middle == low && middle != negate}});
        row = row ^ { !negate, {(ROW_WIDTH - 1){negate}} };
        sum_out = sum_out
                + ({ {(SUM_WIDTH - ROW_WIDTH){1'b0}}, row } << (2 * d))
                + ({ {(SUM_WIDTH - 1){1'b0}}, negate } << (2 * d));
      end
    end
  end
endmodule

`default_nettype wire
