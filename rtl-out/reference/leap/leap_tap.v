// One weight and its multiplier. product_q holds the product one cycle after `act`.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_tap (
  input  wire        clk,
  input  wire        load,
  input  wire [7:0]  load_weight,
  // To the next tap's load_weight
  output reg  [7:0]  weight_q,
  input  wire [7:0]  act,
  output reg  [15:0] product_q
);
  wire [15:0] product_d;

  leap_mac u_mac (
    .act     (act),
    .weight  (weight_q),
    .sum_in  (16'd0),
    .sum_out (product_d)
  );

  always @(posedge clk) begin
    if (load) weight_q <= load_weight;
    product_q <= product_d;
  end
endmodule

`default_nettype wire
