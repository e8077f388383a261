// A chain of OC blocks adds up the columns of each result row, as its wave passes to the east.
// Column c comes c cycles after column 0, and `total` is ready COLS cycles after column 0.
// Each block is as wide as its total can be, so nothing overflows.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_output_checksum #(
  // Columns in a row
  parameter COLS = 32,
  // Bits in a result
  parameter WIDTH = 20
) (
  input  wire                          clk,
  input  wire [COLS*WIDTH-1:0]         results,
  output wire [WIDTH+$clog2(COLS)-1:0] total
);
  genvar c;
  generate
    for (c = 0; c < COLS; c = c + 1) begin : col
      localparam OUT_WIDTH = WIDTH + $clog2(c + 1);

      wire [OUT_WIDTH-1:0] west, east;

      if (c == 0) begin : first
        assign west = {OUT_WIDTH{1'b0}};
      end else begin : later
        localparam IN_WIDTH = WIDTH + $clog2(c);

        wire [IN_WIDTH-1:0] narrow = col[c-1].east;

        assign west = { {(OUT_WIDTH - IN_WIDTH){1'b0}}, narrow };
      end

      sparse_output_block #(.FIRST(c == 0), .WIDTH(WIDTH), .TOTAL_WIDTH(OUT_WIDTH)) u_block (
        .clk     (clk),
        .result  (results[c*WIDTH +: WIDTH]),
        .west    (west),
        .total_q (east)
      );
    end
  endgenerate

  // Each inverted sign bit has added 2**(WIDTH - 1).
  localparam [63:0] BIAS = (64'd1 << (WIDTH - 1)) * COLS;

  assign total = col[COLS-1].east - BIAS[WIDTH+$clog2(COLS)-1:0];
endmodule

`default_nettype wire
