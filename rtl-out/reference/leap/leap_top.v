// LeapConv: a 3x3 filter over 28x28 pixels, at a stride set with each filter.
// A job is a filter, then an image, a pixel a cycle. A result comes 9 cycles after its window's
// last pixel, unless m_result holds it back.
// The job's verdict comes at most 14 cycles after its last result is taken.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_top (
  input  wire        clk,
  // Synchronous, active low; one cycle is enough
  input  wire        rst_n,
  // A coefficient, int8: 9 a job, row by row
  input  wire        s_filter_tvalid,
  output wire        s_filter_tready,
  input  wire [7:0]  s_filter_tdata,
  // With the last coefficient: the job's stride, 1 to 3. 0 means 1
  input  wire [1:0]  s_filter_tuser,
  // A pixel, row by row: 1 x int8
  input  wire        s_pixel_tvalid,
  output wire        s_pixel_tready,
  input  wire [7:0]  s_pixel_tdata,
  // The image's last pixel
  input  wire        s_pixel_tlast,
  // An output of each filter, row by row: 1 x int19
  output wire        m_result_tvalid,
  input  wire        m_result_tready,
  output wire [18:0] m_result_tdata,
  // The job's last output
  output wire        m_result_tlast,
  // High for a cycle with each verdict
  output wire        check_valid,
  // The verdict is a mismatch
  output wire        check_error,
  // It is its job's last
  output wire        check_last
);
  wire has_room, step, window_ends, result_valid, result_last;
  wire [7:0] pixel;
  wire [4:0] col;
  wire [1:0] stride;
  wire [1:0] row_phase, col_phase;
  wire [71:0] window;
  wire [18:0] result_data;

  wire take_filter = s_filter_tvalid && s_filter_tready;

  leap_scan u_scan (
    .clk            (clk),
    .rst_n          (rst_n),
    .filter_valid   (s_filter_tvalid),
    .filter_ready   (s_filter_tready),
    .filter_stride  (s_filter_tuser),
    .stride         (stride),
    .step_row_phase (row_phase),
    .step_col_phase (col_phase),
    .pixel_valid    (s_pixel_tvalid),
    .pixel_ready    (s_pixel_tready),
    .pixel_data     (s_pixel_tdata),
    .pixel_last     (s_pixel_tlast),
    .has_room       (has_room),
    .step           (step),
    .step_pixel     (pixel),
    .step_col       (col),
    .window_ends    (window_ends),
    .result_valid   (result_valid),
    .result_last    (result_last)
  );

  leap_window u_window (
    .clk       (clk),
    .step      (step),
    .pixel     (pixel),
    .col       (col),
    .stride    (stride),
    .row_phase (row_phase),
    .col_phase (col_phase),
    .window    (window)
  );

  leap_datapath u_datapath (
    .clk         (clk),
    .load        (take_filter),
    .load_weight (s_filter_tdata),
    .window      (window),
    .sums        (result_data)
  );

  leap_result_buffer u_results (
    .clk        (clk),
    .rst_n      (rst_n),
    .has_room   (has_room),
    .reserve    (window_ends),
    .write      ({ 1{result_valid} }),
    .write_data (result_data),
    .write_last (result_last),
    .row_valid  (m_result_tvalid),
    .row_ready  (m_result_tready),
    .row_data   (m_result_tdata),
    .row_last   (m_result_tlast)
  );

  leap_checker u_checker (
    .clk           (clk),
    .rst_n         (rst_n),
    .filter_valid  (take_filter),
    .filter_data   (s_filter_tdata),
    .filter_stride (s_filter_tuser),
    .pixel_valid   (s_pixel_tvalid && s_pixel_tready),
    .pixel_data    (s_pixel_tdata),
    .pixel_last    (s_pixel_tlast),
    .result_valid  (result_valid),
    .result_data   (result_data),
    .result_last   (result_last),
    .verdict       (check_valid),
    .error_q       (check_error)
  );

  assign check_last = check_valid;
endmodule

`default_nettype wire
