// A node of an adder tree. sum_q holds the sum one cycle later.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_adder #(
  // Bits in each operand, and in the sum
  parameter LEFT_WIDTH = 16,
  parameter RIGHT_WIDTH = 16,
  parameter WIDTH = 19
) (
  input  wire                   clk,
  input  wire [LEFT_WIDTH-1:0]  left,
  input  wire [RIGHT_WIDTH-1:0] right,
  output reg  [WIDTH-1:0]       sum_q
);
  always @(posedge clk) begin
    sum_q <= { {(WIDTH - LEFT_WIDTH){left[LEFT_WIDTH-1]}}, left }
           + { {(WIDTH - RIGHT_WIDTH){right[RIGHT_WIDTH-1]}}, right };
  end
endmodule

`default_nettype wire
