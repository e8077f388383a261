// Delays a value by one cycle.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_delay #(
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
