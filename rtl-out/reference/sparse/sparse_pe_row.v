// A row of PEs. Activations move one PE to the east each cycle.
// Column c works on `act` c + 1 cycles after it comes, and its sum is out a cycle after that.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_pe_row #(
  // PEs in the row
  parameter COLS = 32,
  // 1 in the top row, which ignores sums_in
  parameter TOP = 0,
  // Bits in a sum from the north
  parameter IN_WIDTH = 20,
  // Bits in a sum to the south
  parameter OUT_WIDTH = 20
) (
  input  wire                      clk,
  input  wire [COLS-1:0]           swap,
  input  wire                      load,
  input  wire [COLS*20-1:0]        load_weights,
  input  wire [0:0]                load_idle,
  input  wire [31:0]               act,
  input  wire [COLS*IN_WIDTH-1:0]  sums_in,
  output wire [COLS*OUT_WIDTH-1:0] sums_out
);
  wire [31:0] acts [0:COLS];

  assign acts[0] = act;

  genvar c;
  generate
    for (c = 0; c < COLS; c = c + 1) begin : col
      wire [IN_WIDTH-1:0] north = sums_in[c*IN_WIDTH +: IN_WIDTH];

      sparse_delay #(.WIDTH(32)) u_act (
        .clk     (clk),
        .value   (acts[c]),
        .value_q (acts[c+1])
      );

      sparse_pe #(.TOP(TOP), .SUM_WIDTH(OUT_WIDTH)) u_pe (
        .clk         (clk),
        .swap        (swap[c]),
        .load        (load),
        .load_weight (load_weights[c*20 +: 20]),
        .load_idle   (load_idle),
        .act         (acts[c+1]),
        .sum_in      ({ {(OUT_WIDTH - IN_WIDTH){north[IN_WIDTH-1]}}, north }),
        .sum_q       (sums_out[c*OUT_WIDTH +: OUT_WIDTH])
      );
    end
  endgenerate
endmodule

`default_nettype wire
