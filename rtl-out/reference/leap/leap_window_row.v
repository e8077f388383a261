// A row of the window. A column that moves takes the pixel from `distance` columns to its right.
// `pixels` has the new row one cycle later.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_window_row #(
  // Bits in a pixel
  parameter WIDTH = 8
) (
  input  wire               clk,
  input  wire [1:0]         distance,
  input  wire [2:0]         move,
  input  wire [WIDTH-1:0]   incoming,
  output wire [3*WIDTH-1:0] pixels
);
  localparam K = 3;

  wire [K*WIDTH-1:0] ahead = { incoming, pixels[K*WIDTH-1:WIDTH] };
  wire [K*WIDTH-1:0] taken;

  leap_leap #(.COUNT(K), .WIDTH(WIDTH)) u_leap (
    .distance (distance),
    .ahead    (ahead),
    .taken    (taken)
  );

  genvar n;
  generate
    for (n = 0; n < K; n = n + 1) begin : col
      reg [WIDTH-1:0] pixel_q;

      always @(posedge clk) if (move[n]) pixel_q <= taken[n*WIDTH +: WIDTH];

      assign pixels[n*WIDTH +: WIDTH] = pixel_q;
    end
  endgenerate
endmodule

`default_nettype wire
