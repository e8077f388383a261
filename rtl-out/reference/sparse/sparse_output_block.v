// OC block: adds one column's result to the total of the columns to its west.
// total_q holds the new total a cycle later, just when the next column has its result.
// With its sign bit inverted a result is unsigned, so the total's upper bits need only half adders.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_output_block #(
  // 1 in the first column, which ignores `west`
  parameter FIRST = 0,
  // Bits in a result
  parameter WIDTH = 20,
  // Bits in the total
  parameter TOTAL_WIDTH = 20
) (
  input  wire                   clk,
  input  wire [WIDTH-1:0]       result,
  input  wire [TOTAL_WIDTH-1:0] west,
  output reg  [TOTAL_WIDTH-1:0] total_q
);
  wire [WIDTH-1:0] biased = { !result[WIDTH-1], result[WIDTH-2:0] };
  wire [TOTAL_WIDTH-1:0] wide = { {(TOTAL_WIDTH - WIDTH){1'b0}}, biased };

  always @(posedge clk) total_q <= FIRST ? wide : west + wide;
endmodule

`default_nettype wire
