// The baseline for area and delay: a PE as one would first write it, with a 20-bit sum.
module plain_pe (
  input  wire               clk,
  input  wire               load,
  input  wire signed [7:0]  new_w,
  input  wire signed [7:0]  west,
  output reg  signed [7:0]  a,
  output reg  signed [19:0] p
);
  reg signed [7:0] w;

  always @(posedge clk) begin
    if (load) w <= new_w;
    a <= west;
    p <= p + a * w;
  end
endmodule
