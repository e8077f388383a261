// Turns a flat row into the diagonal wave that a systolic grid takes.
// Block r of `flat` appears on `skewed` r + 1 cycles later.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_skew #(
  // Blocks in a row: one for each row of the grid
  parameter ROWS = 2,
  // Bits in a block
  parameter WIDTH = 8
) (
  input  wire                  clk,
  input  wire [ROWS*WIDTH-1:0] flat,
  output wire [ROWS*WIDTH-1:0] skewed
);
  genvar r, k;
  generate
    for (r = 0; r < ROWS; r = r + 1) begin : row
      // A name of its own in each row: Icarus takes quadratic time in the loads of one net.
      wire row_clk = clk;
      wire [WIDTH-1:0] tap [0:r+1];

      assign tap[0] = flat[r*WIDTH +: WIDTH];
      for (k = 0; k <= r; k = k + 1) begin : stage
        array_delay #(.WIDTH(WIDTH)) u_delay (
          .clk     (row_clk),
          .value   (tap[k]),
          .value_q (tap[k+1])
        );
      end
      assign skewed[r*WIDTH +: WIDTH] = tap[r+1];
    end
  endgenerate
endmodule

`default_nettype wire
