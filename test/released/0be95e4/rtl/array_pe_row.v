// A row of PEs. Activations move one PE to the east each cycle.
// Column c works on `act` c + 1 cycles after it comes, and its sum is out a cycle after that.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_pe_row #(
  // PEs in the row
  parameter COLS = 2,
  // 1 in the top row, which ignores sums_in
  parameter TOP = 0,
  // Bits in a sum from the north
  parameter IN_WIDTH = 17,
  // Bits in a sum to the south
  parameter OUT_WIDTH = 17
) (
  input  wire                      clk,
  input  wire                      load,
  input  wire [COLS*8-1:0]         load_weights,
  input  wire [7:0]                act,
  input  wire [COLS*IN_WIDTH-1:0]  sums_in,
  output wire [COLS*OUT_WIDTH-1:0] sums_out
);
  wire [7:0] acts [0:COLS];

  assign acts[0] = act;

  genvar c;
  generate
    for (c = 0; c < COLS; c = c + 1) begin : col
      wire [IN_WIDTH-1:0] north = sums_in[c*IN_WIDTH +: IN_WIDTH];

      array_delay #(.WIDTH(8)) u_act (
        .clk     (clk),
        .value   (acts[c]),
        .value_q (acts[c+1])
      );

      array_pe #(.TOP(TOP), .SUM_WIDTH(OUT_WIDTH)) u_pe (
        .clk         (clk),
        .load        (load),
        .load_weight (load_weights[c*8 +: 8]),
        .act         (acts[c+1]),
        .sum_in      ({ {(OUT_WIDTH - IN_WIDTH){north[IN_WIDTH-1]}}, north }),
        .sum_q       (sums_out[c*OUT_WIDTH +: OUT_WIDTH])
      );
    end
  endgenerate
endmodule

`default_nettype wire
