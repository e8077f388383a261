// Steers the line buffers and the window. Two cycles after a `step`, `window` ends in that step's
// pixel. LeapConv: a pixel moves only the lines and columns that lie a whole number of strides from
// it, and the window holds still through the rows in which no window ends.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_window (
  input  wire        clk,
  input  wire        step,
  input  wire [7:0]  pixel,
  input  wire [4:0]  col,
  input  wire [1:0]  stride,
  input  wire [1:0]  row_phase,
  input  wire [1:0]  col_phase,
  output wire [71:0] window
);
  localparam K = 3;

  // A bit at every multiple of the stride
  reg [2:0] comb;
  // Places that a pixel moves
  reg [1:0] distance;
  
  always @* begin
    case (stride)
      2'd1: begin comb = 3'd7; distance = 2'd1; end
      2'd2: begin comb = 3'd5; distance = 2'd2; end
      2'd3: begin comb = 3'd1; distance = 2'd3; end
      default: begin comb = 3'd7; distance = 2'd1; end
    endcase
  end
  
  wire [K-1:0] rows = step ? comb << row_phase : {K{1'b0}};
  wire [K-1:0] cols = rows[K-1] ? comb << col_phase : {K{1'b0}};
  // Between windows, a line is read only to move on; the oldest of its phase is dropped.
  wire [K-2:0] read = {(K - 1){rows[K-1]}} | (rows[K-2:0] & (rows[K-2:0] - 1'b1));

  reg [K-1:0] move_q;
  reg [4:0] address_q;
  reg [1:0] store_q;

  always @(posedge clk) begin
    move_q <= cols;
    if (step) address_q <= col;
    store_q <= rows[K-2:0];
  end

  leap_pixels u_pixels (
    .clk           (clk),
    .step          (step),
    .pixel         (pixel),
    .read_address  (col),
    .write_address (address_q),
    .read          (read),
    .write         (store_q),
    .distance      (distance),
    .move          (move_q),
    .window        (window)
  );
endmodule

`default_nettype wire
