// Adds up its terms in pairs, with a register after each level. `sum` comes LEVELS cycles later.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_adder_tree #(
  // Terms to add
  parameter COUNT = 9,
  // Levels of adders
  parameter LEVELS = 4,
  // Bits in a term
  parameter TERM_WIDTH = 16,
  // Bits that hold any sum of the terms
  parameter SUM_WIDTH = 19
) (
  input  wire                        clk,
  input  wire [COUNT*TERM_WIDTH-1:0] terms,
  output wire [SUM_WIDTH-1:0]        sum
);
  // Bits in a node, from the number of terms below it
  function integer width_at(input integer height, input integer place);
    integer left;
    begin
      left = COUNT - (place << height);
      width_at = TERM_WIDTH + (left < (1 << height) ? $clog2(left) : height);
      if (width_at > SUM_WIDTH) width_at = SUM_WIDTH;
    end
  endfunction

  genvar l, n;
  generate
    for (l = 0; l <= LEVELS; l = l + 1) begin : level
      for (n = 0; (n << l) < COUNT; n = n + 1) begin : node
        localparam WIDTH = width_at(l, n);

        wire [WIDTH-1:0] value;

        if (l == 0) begin : leaf
          assign value = terms[n*TERM_WIDTH +: TERM_WIDTH];
        end
        if (l > 0 && ((2 * n + 1) << l) < 2 * COUNT) begin : pair
          leap_adder #(
            .LEFT_WIDTH  (width_at(l - 1, 2 * n)),
            .RIGHT_WIDTH (width_at(l - 1, 2 * n + 1)),
            .WIDTH       (WIDTH)
          ) u_adder (
            .clk         (clk),
            .left        (level[l-1].node[2*n].value),
            .right       (level[l-1].node[2*n+1].value),
            .sum_q       (value)
          );
        end
        if (l > 0 && ((2 * n + 1) << l) >= 2 * COUNT) begin : single
          leap_delay #(.WIDTH(WIDTH)) u_delay (
            .clk     (clk),
            .value   (level[l-1].node[2*n].value),
            .value_q (value)
          );
        end
      end
    end
  endgenerate

  assign sum = level[LEVELS].node[0].value;
endmodule

`default_nettype wire
