// A pipeline stage that sets negative int8 lanes to zero.
module relu (
  input  wire        clk,
  input  wire        rst_n,
  input  wire        s_tvalid,
  output wire        s_tready,
  input  wire [15:0] s_tdata,
  output reg         m_tvalid,
  input  wire        m_tready,
  output reg  [15:0] m_tdata
);
  assign s_tready = !m_tvalid || m_tready;

  always @(posedge clk) begin
    if (!rst_n) m_tvalid <= 1'b0;
    else if (s_tready) m_tvalid <= s_tvalid;
    if (s_tready) m_tdata <= s_tdata & ~{ {8{s_tdata[15]}}, {8{s_tdata[7]}} };
  end
endmodule
