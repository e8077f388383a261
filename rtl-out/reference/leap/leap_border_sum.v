// Sums the pixels that one coefficient would meet if the image had no edges, but does not. On
// `shift` it takes its neighbour's sum instead: the sums leave in a chain, and zeros follow them.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_border_sum #(
  // Bits in a pixel's channel
  parameter ACT_WIDTH = 8,
  // Bits in the sum
  parameter WIDTH = 15
) (
  input  wire                 clk,
  input  wire                 add,
  input  wire [ACT_WIDTH-1:0] act,
  input  wire                 shift,
  input  wire [WIDTH-1:0]     neighbour,
  output reg  [WIDTH-1:0]     border_q
);
  wire [ACT_WIDTH-1:0] addend = act & {ACT_WIDTH{add}};

  always @(posedge clk) begin
    if (shift) border_q <= neighbour;
    else border_q <= border_q + { {(WIDTH - ACT_WIDTH){addend[ACT_WIDTH-1]}}, addend };
  end
endmodule

`default_nettype wire
