// Weight-stationary systolic array: 2x2 PEs, dense, int8 activations, int8 weights.
// A job is a tile of weights, then rows of activations, one a cycle. A row's result comes
// 7 cycles after the row, unless m_result holds it back.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_top (
  input  wire        clk,
  // Synchronous, active low; one cycle is enough
  input  wire        rst_n,
  // A row of PEs, top row first: 2 x int8
  input  wire        s_weight_tvalid,
  output wire        s_weight_tready,
  input  wire [15:0] s_weight_tdata,
  // A row of activations: 2 x int8
  input  wire        s_act_tvalid,
  output wire        s_act_tready,
  input  wire [15:0] s_act_tdata,
  // Ends the job
  input  wire        s_act_tlast,
  // A row of the product: 2 x int17
  output wire        m_result_tvalid,
  input  wire        m_result_tready,
  output wire [33:0] m_result_tdata,
  // The job's last row
  output wire        m_result_tlast
);
  localparam COLS      = 2;
  localparam SUM_WIDTH = 17;

  wire act_ready, has_room, result_last;
  wire [15:0] skewed;
  wire [COLS-1:0] result_valid;
  wire [COLS*SUM_WIDTH-1:0] result_data;

  assign s_act_tready = act_ready && has_room;

  array_skew u_skew (
    .clk    (clk),
    .flat   (s_act_tdata),
    .skewed (skewed)
  );

  array_core u_core (
    .clk          (clk),
    .rst_n        (rst_n),
    .weight_valid (s_weight_tvalid),
    .weight_ready (s_weight_tready),
    .weight_data  (s_weight_tdata),
    .act_valid    (s_act_tvalid && has_room),
    .act_ready    (act_ready),
    .act_last     (s_act_tlast),
    .act_data     (skewed),
    .result_valid (result_valid),
    .result_data  (result_data),
    .result_last  (result_last)
  );

  array_result_buffer u_results (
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
