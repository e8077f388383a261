// Adds a product to a sum. Combinational.
// Written so that FPGA tools infer a DSP block for each multiplier.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_mac #(
  // Products to add
  parameter SLOTS = 1,
  // Bits in an activation
  parameter ACT_WIDTH = 8,
  // Bits in a weight
  parameter WEIGHT_WIDTH = 8,
  // Bits in the sum
  parameter SUM_WIDTH = 17
) (
  input  wire [SLOTS*ACT_WIDTH-1:0]    act,
  input  wire [SLOTS*WEIGHT_WIDTH-1:0] weight,
  input  wire [SUM_WIDTH-1:0]          sum_in,
  output reg  [SUM_WIDTH-1:0]          sum_out
);
  integer                s;
  reg [ACT_WIDTH-1:0]    a;
  reg [WEIGHT_WIDTH-1:0] w;

  always @* begin
    sum_out = sum_in;
    for (s = 0; s < SLOTS; s = s + 1) begin
      a = act[s*ACT_WIDTH +: ACT_WIDTH];
      w = weight[s*WEIGHT_WIDTH +: WEIGHT_WIDTH];
      sum_out = $signed(sum_out) + $signed(a) * $signed(w);
    end
  end
endmodule

`default_nettype wire
