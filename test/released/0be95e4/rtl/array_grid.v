// The weight-stationary grid: activations flow east, sums flow south, and nothing ever stalls.
// Block r of a row of activations comes r cycles after block 0.
// Column c of its results is on `south` ROWS + c + 1 cycles after block 0 came.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_grid (
  input  wire        clk,
  // One-hot: the row of PEs that takes load_weights
  input  wire [1:0]  load,
  input  wire [15:0] load_weights,
  input  wire [15:0] west,
  output wire [33:0] south
);
  localparam ROWS        = 2;
  localparam COLS        = 2;
  localparam BLOCK_WIDTH = 8;

  // Bits in the sums that leave a row: the fewest that cannot overflow.
  function integer sum_width(input integer r);
    begin
      sum_width = 1;
      if (r >= 0) sum_width = 16;
      if (r >= 1) sum_width = 17;
    end
  endfunction

  genvar r;
  generate
    for (r = 0; r < ROWS; r = r + 1) begin : row
      localparam IN_WIDTH  = sum_width(r - 1);
      localparam OUT_WIDTH = sum_width(r);

      // A name of its own in each row: Icarus takes quadratic time in the loads of one net.
      wire row_clk = clk;
      wire [COLS*IN_WIDTH-1:0] north;
      wire [COLS*OUT_WIDTH-1:0] sums;

      if (r == 0) begin : first
        assign north = 0;
      end else begin : later
        assign north = row[r-1].sums;
      end

      array_pe_row #(.TOP(r == 0), .IN_WIDTH(IN_WIDTH), .OUT_WIDTH(OUT_WIDTH)) u_row (
        .clk          (row_clk),
        .load         (load[r]),
        .load_weights (load_weights),
        .act          (west[r*BLOCK_WIDTH +: BLOCK_WIDTH]),
        .sums_in      (north),
        .sums_out     (sums)
      );
    end
  endgenerate

  assign south = row[ROWS-1].sums;
endmodule

`default_nettype wire
