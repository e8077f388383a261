// Delays a value by one cycle.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_delay #(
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
