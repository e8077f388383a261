// The line buffers and the window. A `step` takes a pixel and reads the lines; a cycle later,
// `move` puts that column into the window.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_pixels (
  input  wire             clk,
  input  wire             step,
  input  wire [7:0]       pixel,
  input  wire [4:0]       read_address,
  input  wire [4:0]       write_address,
  input  wire [1:0]       read,
  input  wire [1:0]       write,
  input  wire [1:0]       distance,
  input  wire [2:0]       move,
  output wire [3*3*8-1:0] window
);
  localparam K     = 3;
  localparam WIDTH = 8;

  reg [WIDTH-1:0] pixel_q;
  // The pixels above the new one, the oldest first, then that one
  wire [K*WIDTH-1:0] column;

  assign column[(K-1)*WIDTH +: WIDTH] = pixel_q;

  always @(posedge clk) if (step) pixel_q <= pixel;

  wire [(K-1)*WIDTH-1:0] stored;

  leap_leap #(.COUNT(K - 1), .WIDTH(WIDTH)) u_leap (
    .distance (distance),
    .ahead    (column[K*WIDTH-1:WIDTH]),
    .taken    (stored)
  );

  genvar m;
  generate
    for (m = 0; m < K - 1; m = m + 1) begin : line
      leap_ram #(.WIDTH(WIDTH), .DEPTH(28), .ADDRESS_WIDTH(5)) u_ram (
        .clk           (clk),
        .write         (write[m]),
        .write_address (write_address),
        .write_data    (stored[m*WIDTH +: WIDTH]),
        .read          (read[m]),
        .read_address  (read_address),
        .data_q        (column[m*WIDTH +: WIDTH])
      );
    end

    for (m = 0; m < K; m = m + 1) begin : row
      leap_window_row #(.WIDTH(WIDTH)) u_row (
        .clk      (clk),
        .distance (distance),
        .move     (move),
        .incoming (column[m*WIDTH +: WIDTH]),
        .pixels   (window[m*K*WIDTH +: K*WIDTH])
      );
    end
  endgenerate
endmodule

`default_nettype wire
