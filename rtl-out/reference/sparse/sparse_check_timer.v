// Says when a checksum is due: with a job's last row, and with each row that fills the checksums.
// `due` is combinational, and high in the cycle of that row.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth --pe plain

`default_nettype none

module sparse_check_timer #(
  // There are at most 2**COUNT_WIDTH rows between two checks
  parameter COUNT_WIDTH = 8
) (
  input  wire clk,
  input  wire rst_n,
  input  wire row,
  input  wire row_last,
  output wire due
);
  reg [COUNT_WIDTH-1:0] count_q;

  assign due = row && (row_last || &count_q);

  always @(posedge clk) begin
    if (!rst_n || due) count_q <= {COUNT_WIDTH{1'b0}};
    else if (row) count_q <= count_q + 1'b1;
  end
endmodule

`default_nettype wire
