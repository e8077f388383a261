// Weight-stationary systolic array: 8x32 PEs, 2:4, int8 activations, int8 weights.
// A job is a tile of weights, then rows of activations, one a cycle. A row's result comes
// 43 cycles after the row, unless m_result holds it back.
// The job's last verdict comes at most 3 cycles after its last result is taken.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_top (
  input  wire         clk,
  // Synchronous, active low; one cycle is enough
  input  wire         rst_n,
  // A row of PEs, top row first: 64 x int8, each with its position above it
  input  wire         s_weight_tvalid,
  output wire         s_weight_tready,
  input  wire [639:0] s_weight_tdata,
  // How many slots of these PEs, counted from the last, do nothing; 0 uses all
  input  wire         s_weight_tuser,
  // A row of activations: 32 x int8
  input  wire         s_act_tvalid,
  output wire         s_act_tready,
  input  wire [255:0] s_act_tdata,
  // Ends the job
  input  wire         s_act_tlast,
  // A row of the product: 32 x int20
  output wire         m_result_tvalid,
  input  wire         m_result_tready,
  output wire [639:0] m_result_tdata,
  // The job's last row
  output wire         m_result_tlast,
  // High for a cycle with each verdict
  output wire         check_valid,
  // The verdict is a mismatch
  output wire         check_error,
  // It is its job's last
  output wire         check_last
);
  localparam COLS      = 32;
  localparam SUM_WIDTH = 20;

  wire act_ready, has_room, result_last;
  wire [255:0] skewed;
  wire [COLS-1:0] result_valid;
  wire [COLS*SUM_WIDTH-1:0] result_data;

  assign s_act_tready = act_ready && has_room;

  sparse_skew u_skew (
    .clk    (clk),
    .flat   (s_act_tdata),
    .skewed (skewed)
  );

  sparse_core u_core (
    .clk          (clk),
    .rst_n        (rst_n),
    .weight_valid (s_weight_tvalid),
    .weight_ready (s_weight_tready),
    .weight_data  (s_weight_tdata),
    .idle_slots   (s_weight_tuser),
    .act_valid    (s_act_tvalid && has_room),
    .act_ready    (act_ready),
    .act_last     (s_act_tlast),
    .act_data     (skewed),
    .check_valid  (check_valid),
    .check_error  (check_error),
    .check_last   (check_last),
    .result_valid (result_valid),
    .result_data  (result_data),
    .result_last  (result_last)
  );

  sparse_result_buffer u_results (
    .clk        (clk),
    .rst_n      (rst_n),
    .has_room   (has_room),
    .reserve    (s_act_tvalid && s_act_tready),
    .write      (result_valid),
    .write_data (result_data),
    .write_last (result_last),
    .row_valid  (m_result_tvalid),
    .row_ready  (m_result_tready),
    .row_data   (m_result_tdata),
    .row_last   (m_result_tlast)
  );
endmodule

`default_nettype wire
