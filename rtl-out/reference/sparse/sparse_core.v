// The grid, its checker and its control, with skewed edges, for use with your own buffers.
// For a row of activations whose handshake is in cycle t:
//   block r of act_data (32 bits) must be there in cycle t + r + 1;
//   column c of result_data (int20) is there, with result_valid[c], in cycle t + c + 10.
// Results cannot be held back: raise act_valid only when there is room for them.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_core (
  input  wire         clk,
  input  wire         rst_n,
  // A beat for each row of PEs, the top row first
  input  wire         weight_valid,
  output wire         weight_ready,
  input  wire [639:0] weight_data,
  // How many slots of each PE, counted from the last, do nothing
  input  wire [0:0]   idle_slots,
  input  wire         act_valid,
  output wire         act_ready,
  input  wire         act_last,
  input  wire [255:0] act_data,
  output wire         check_valid,
  output wire         check_error,
  output wire         check_last,
  output wire [31:0]  result_valid,
  output wire [639:0] result_data,
  // With the last column's result_valid: the job ends
  output wire         result_last
);
  wire [7:0] load;
  wire [0:0] load_idle = ~(1'b1 >> idle_slots);
  wire [38:0] swap;
  wire pause;
  wire [7:0] west_valid;
  wire [255:0] west;

  sparse_control u_control (
    .clk          (clk),
    .rst_n        (rst_n),
    .weight_valid (weight_valid),
    .weight_ready (weight_ready),
    .act_valid    (act_valid),
    .act_ready    (act_ready),
    .act_last     (act_last),
    .pause        (pause),
    .west_valid   (west_valid),
    .swap         (swap),
    .load         (load),
    .south_valid  (result_valid),
    .south_last   (result_last)
  );

  sparse_grid u_grid (
    .clk          (clk),
    .swap         (swap),
    .load         (load),
    .load_weights (weight_data),
    .load_idle    (load_idle),
    .west         (west),
    .south        (result_data)
  );

  sparse_checker u_checker (
    .clk         (clk),
    .rst_n       (rst_n),
    .take_act    (act_valid && act_ready),
    .act_last    (act_last),
    .pause       (pause),
    .west_valid  (west_valid),
    .west_in     (act_data),
    .west_out    (west),
    .south       (result_data),
    .south_valid (result_valid[31]),
    .south_last  (result_last),
    .check_valid (check_valid),
    .check_error (check_error),
    .check_last  (check_last)
  );
endmodule

`default_nettype wire
