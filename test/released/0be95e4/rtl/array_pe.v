// PE: holds one weight, multiplies it by the activation, and adds that to the sum from the north.
// sum_q holds the new sum one cycle after `act` and `sum_in`.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_pe #(
  // 1 in the top row, which ignores sum_in
  parameter TOP = 0,
  // Bits in the sum
  parameter SUM_WIDTH = 17
) (
  input  wire                 clk,
  input  wire                 load,
  input  wire [7:0]           load_weight,
  input  wire [7:0]           act,
  input  wire [SUM_WIDTH-1:0] sum_in,
  output reg  [SUM_WIDTH-1:0] sum_q
);
  reg [7:0] weight_q;

  wire [SUM_WIDTH-1:0] sum_d;

  array_mac #(.SUM_WIDTH(SUM_WIDTH)) u_mac (
    .act     (act),
    .weight  (weight_q),
    .sum_in  (TOP ? {SUM_WIDTH{1'b0}} : sum_in),
    .sum_out (sum_d)
  );

  always @(posedge clk) begin
    sum_q <= sum_d;
    if (load) weight_q <= load_weight;
  end
endmodule

`default_nettype wire
