// Multiplies the window by each filter: a tap a coefficient, and an adder tree a filter.
// `sums` comes 5 cycles after `window`.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_datapath (
  input  wire        clk,
  input  wire        load,
  input  wire [7:0]  load_weight,
  // Row by row, then pixel by pixel, then channel by channel
  input  wire [71:0] window,
  output wire [18:0] sums
);
  localparam AREA          = 3 * 3;
  localparam CHANNELS      = 1;
  localparam FILTERS       = 1;
  localparam TAPS          = CHANNELS * AREA;
  localparam ACT_WIDTH     = 8;
  localparam PRODUCT_WIDTH = 16;
  localparam SUM_WIDTH     = 19;

  wire [7:0] weights [0:FILTERS*TAPS];

  assign weights[FILTERS*TAPS] = load_weight;

  genvar f, n;
  generate
    for (f = 0; f < FILTERS; f = f + 1) begin : filter
      wire [TAPS*PRODUCT_WIDTH-1:0] products;

      for (n = 0; n < TAPS; n = n + 1) begin : tap
        leap_tap u_tap (
          .clk         (clk),
          .load        (load),
          .load_weight (weights[f*TAPS + n + 1]),
          .weight_q    (weights[f*TAPS + n]),
          .act         (window[((n % AREA) * CHANNELS + n / AREA) * ACT_WIDTH +: ACT_WIDTH]),
          .product_q   (products[n*PRODUCT_WIDTH +: PRODUCT_WIDTH])
        );
      end

      leap_adder_tree u_tree (
        .clk   (clk),
        .terms (products),
        .sum   (sums[f*SUM_WIDTH +: SUM_WIDTH])
      );
    end
  endgenerate
endmodule

`default_nettype wire
