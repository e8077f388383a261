// Delays a value by one cycle.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_delay #(
  // Bits in the value
  parameter WIDTH = 1
) (
  input  wire             clk,
  input  wire [WIDTH-1:0] value,
  output reg  [WIDTH-1:0] value_q
);
  always @(posedge clk) value_q <= value;
endmodule

`default_nettype wire
