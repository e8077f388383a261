// A hand-written engine, a 2x2 filter over 4x6 pixels, with a generated ConvGuard beside it.
module guarded_engine (
  input  wire        clk,
  input  wire        rst_n,
  input  wire        s_filter_tvalid,
  output wire        s_filter_tready,
  input  wire [7:0]  s_filter_tdata,
  input  wire        s_pixel_tvalid,
  output wire        s_pixel_tready,
  input  wire [7:0]  s_pixel_tdata,
  input  wire        s_pixel_tlast,
  output reg         m_result_tvalid,
  input  wire        m_result_tready,
  output reg  [17:0] m_result_tdata,
  output reg         m_result_tlast,
  output wire        check_valid,
  output wire        check_error
);
  reg [31:0] filter_q;  // The first coefficient lowest
  reg [55:0] past_q;    // The last seven pixels, the newest lowest
  reg [2:0]  loaded_q, col_q;
  reg        top_row_q;

  wire take_filter = s_filter_tvalid && s_filter_tready;
  wire take_pixel  = s_pixel_tvalid && s_pixel_tready;

  assign s_filter_tready = loaded_q != 3'd4;
  assign s_pixel_tready  = loaded_q == 3'd4 && (!m_result_tvalid || m_result_tready);

  always @(posedge clk) begin
    if (m_result_tready) m_result_tvalid <= 1'b0;
    if (take_filter) begin
      filter_q <= { s_filter_tdata, filter_q[31:8] };
      loaded_q <= loaded_q + 3'd1;
    end
    if (take_pixel) begin
      past_q          <= { past_q[47:0], s_pixel_tdata };
      col_q           <= col_q == 3'd5 ? 3'd0 : col_q + 3'd1;
      top_row_q       <= top_row_q && col_q != 3'd5;
      m_result_tvalid <= !top_row_q && col_q != 3'd0;
      m_result_tlast  <= s_pixel_tlast;
      m_result_tdata  <= $signed(past_q[55:48]) * $signed(filter_q[7:0])
                       + $signed(past_q[47:40]) * $signed(filter_q[15:8])
                       + $signed(past_q[7:0]) * $signed(filter_q[23:16])
                       + $signed(s_pixel_tdata) * $signed(filter_q[31:24]);
    end
    if (!rst_n || (take_pixel && s_pixel_tlast)) { loaded_q, col_q, top_row_q } <= 7'd1;
    if (!rst_n) m_result_tvalid <= 1'b0;
  end

  // systolith generate convguard --name guard --height 4 --width 6 --kernel 2
  guard_top u_guard (
    .clk           (clk),
    .rst_n         (rst_n),
    .filter_tvalid (s_filter_tvalid),
    .filter_tready (s_filter_tready),
    .filter_tdata  (s_filter_tdata),
    .pixel_tvalid  (s_pixel_tvalid),
    .pixel_tready  (s_pixel_tready),
    .pixel_tdata   (s_pixel_tdata),
    .pixel_tlast   (s_pixel_tlast),
    .result_tvalid (m_result_tvalid),
    .result_tready (m_result_tready),
    .result_tdata  (m_result_tdata),
    .result_tlast  (m_result_tlast),
    .check_valid   (check_valid),
    .check_error   (check_error),
    .check_last    ()
  );
endmodule
