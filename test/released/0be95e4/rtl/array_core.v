// The grid and its control, with skewed edges, for use with your own buffers.
// For a row of activations whose handshake is in cycle t:
//   block r of act_data (8 bits) must be there in cycle t + r + 1;
//   column c of result_data (int17) is there, with result_valid[c], in cycle t + c + 4.
// Results cannot be held back: raise act_valid only when there is room for them.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_core (
  input  wire        clk,
  input  wire        rst_n,
  // A beat for each row of PEs, the top row first
  input  wire        weight_valid,
  output wire        weight_ready,
  input  wire [15:0] weight_data,
  input  wire        act_valid,
  output wire        act_ready,
  input  wire        act_last,
  input  wire [15:0] act_data,
  output wire [1:0]  result_valid,
  output wire [33:0] result_data,
  // With the last column's result_valid: the job ends
  output wire        result_last
);
  wire [1:0] load;

  array_control u_control (
    .clk          (clk),
    .rst_n        (rst_n),
    .weight_valid (weight_valid),
    .weight_ready (weight_ready),
    .act_valid    (act_valid),
    .act_ready    (act_ready),
    .act_last     (act_last),
    .load         (load),
    .south_valid  (result_valid),
    .south_last   (result_last)
  );

  array_grid u_grid (
    .clk          (clk),
    .load         (load),
    .load_weights (weight_data),
    .west         (act_data),
    .south        (result_data)
  );
endmodule

`default_nettype wire
