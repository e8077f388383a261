// Tensor PE: holds 2 of the 4 weights of a block, each with its position in the block.
// It multiplies each by the activation at that position, and adds that to the sum from the north.
// sum_q holds the new sum one cycle after `act` and `sum_in`.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_pe #(
  // 1 in the top row, which ignores sum_in
  parameter TOP = 0,
  // Bits in the sum
  parameter SUM_WIDTH = 20
) (
  input  wire                 clk,
  // `load` fills a second set of registers while a job runs, and `swap` puts that set to use
  input  wire                 swap,
  input  wire                 load,
  input  wire [19:0]          load_weight,
  // The slots, from slot 1 up, that are to do nothing
  input  wire [0:0]           load_idle,
  input  wire [31:0]          act,
  input  wire [SUM_WIDTH-1:0] sum_in,
  output reg  [SUM_WIDTH-1:0] sum_q
);
  localparam SLOTS        = 2;
  localparam BLOCK        = 4;
  localparam ACT_WIDTH    = 8;
  localparam WEIGHT_WIDTH = 8;
  localparam INDEX_WIDTH  = 2;
  localparam LANE_WIDTH   = INDEX_WIDTH + WEIGHT_WIDTH;

  reg [15:0] weight_q, next_weight_q;
  reg [3:0] index_q, next_index_q;
  reg [0:0] idle_q, next_idle_q;

  wire [SLOTS*WEIGHT_WIDTH-1:0] new_weight;
  wire [SLOTS*INDEX_WIDTH-1:0] new_index;
  wire [SLOTS*ACT_WIDTH-1:0] picked;
  wire [SLOTS-1:0] busy = { ~idle_q, 1'b1 };

  genvar s;
  generate
    for (s = 0; s < SLOTS; s = s + 1) begin : slot
      wire [LANE_WIDTH-1:0] lane = load_weight[s*LANE_WIDTH +: LANE_WIDTH];
      wire [INDEX_WIDTH-1:0] index = index_q[s*INDEX_WIDTH +: INDEX_WIDTH];
      // One-hot. With no bit set the multiplier sees zero, and does not toggle.
      wire [BLOCK-1:0] pick = { {(BLOCK - 1){1'b0}}, busy[s] } << index;

      assign new_weight[s*WEIGHT_WIDTH +: WEIGHT_WIDTH] = lane[WEIGHT_WIDTH-1:0];
      assign new_index[s*INDEX_WIDTH +: INDEX_WIDTH] = lane[LANE_WIDTH-1:WEIGHT_WIDTH];
      assign picked[s*ACT_WIDTH +: ACT_WIDTH] =
            (pick[0] ? act[0*ACT_WIDTH +: ACT_WIDTH] : {ACT_WIDTH{1'b0}})
          | (pick[1] ? act[1*ACT_WIDTH +: ACT_WIDTH] : {ACT_WIDTH{1'b0}})
          | (pick[2] ? act[2*ACT_WIDTH +: ACT_WIDTH] : {ACT_WIDTH{1'b0}})
          | (pick[3] ? act[3*ACT_WIDTH +: ACT_WIDTH] : {ACT_WIDTH{1'b0}});
    end
  endgenerate

  wire [SUM_WIDTH-1:0] sum_d;

  sparse_mac #(.SUM_WIDTH(SUM_WIDTH)) u_mac (
    .act     (picked),
    .weight  (weight_q),
    .sum_in  (TOP ? {SUM_WIDTH{1'b0}} : sum_in),
    .sum_out (sum_d)
  );

  always @(posedge clk) begin
    sum_q <= sum_d;
    if (load) next_weight_q <= new_weight;
    if (swap) weight_q <= next_weight_q;
    if (load) next_index_q <= new_index;
    if (swap) index_q <= next_index_q;
    if (load) next_idle_q <= load_idle;
    if (swap) idle_q <= next_idle_q;
  end
endmodule

`default_nettype wire
