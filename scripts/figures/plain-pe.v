// The yardsticks for area and delay: a PE as one would first write it, with 20-bit sums.

// Its sum comes from the north, as in our grid.
module flowing (
  input  wire               clk,
  input  wire               load,
  input  wire signed [7:0]  new_w,
  input  wire signed [7:0]  west,
  input  wire signed [19:0] north,
  output reg  signed [7:0]  a,
  output reg  signed [19:0] p
);
  reg signed [7:0] w;

  always @(posedge clk) begin
    if (load) w <= new_w;
    a <= west;
    p <= north + a * w;
  end
endmodule

// It adds to its own sum.
module keeping (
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
