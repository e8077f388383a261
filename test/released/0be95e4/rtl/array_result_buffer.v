// Collects the skewed columns of a grid into flat rows, and absorbs back-pressure.
// The grid never stalls, so a row reserves its place here before it enters the grid.
// A row is on the output two cycles after its last column is written, at the earliest.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_result_buffer #(
  // Columns in a row
  parameter COLS = 2,
  // Bits in a column
  parameter WIDTH = 17,
  // Rows that can be reserved; a row a cycle needs one for each cycle from `reserve` to output
  parameter DEPTH = 7,
  // Bits in an address
  parameter ADDRESS_WIDTH = 3,
  // Bits in a count from 0 to DEPTH
  parameter COUNT_WIDTH = 3
) (
  input  wire                  clk,
  input  wire                  rst_n,
  output wire                  has_room,
  input  wire                  reserve,
  input  wire [COLS-1:0]       write,
  input  wire [COLS*WIDTH-1:0] write_data,
  // Comes with the last column
  input  wire                  write_last,
  output wire                  row_valid,
  input  wire                  row_ready,
  output wire [COLS*WIDTH-1:0] row_data,
  output wire                  row_last
);
  localparam LAST = DEPTH - 1;

  reg [COUNT_WIDTH-1:0] reserved_q;  // Rows in the grid or in the RAMs
  reg [COUNT_WIDTH-1:0] stored_q;  // Whole rows in the RAMs
  reg [ADDRESS_WIDTH-1:0] read_address_q;
  reg row_valid_q;

  wire store  = write[COLS-1];
  wire read   = |stored_q && (!row_valid_q || row_ready);
  wire at_end = read_address_q >= LAST[ADDRESS_WIDTH-1:0];
  // Even an upset address reads a word that exists.
  wire [ADDRESS_WIDTH-1:0] read_address = at_end ? LAST[ADDRESS_WIDTH-1:0] : read_address_q;

  assign has_room  = reserved_q < DEPTH[COUNT_WIDTH-1:0];
  assign row_valid = row_valid_q;

  always @(posedge clk) begin
    if (!rst_n) begin
      reserved_q     <= {COUNT_WIDTH{1'b0}};
      stored_q       <= {COUNT_WIDTH{1'b0}};
      read_address_q <= {ADDRESS_WIDTH{1'b0}};
      row_valid_q    <= 1'b0;
    end else begin
      if (reserve != read) reserved_q <= read ? reserved_q - 1'b1 : reserved_q + 1'b1;
      if (store != read) stored_q <= read ? stored_q - 1'b1 : stored_q + 1'b1;
      if (read) read_address_q <= at_end ? {ADDRESS_WIDTH{1'b0}} : read_address_q + 1'b1;
      row_valid_q <= read || (row_valid_q && !row_ready);
    end
  end

  genvar c;
  generate
    for (c = 0; c < COLS; c = c + 1) begin : col
      array_column_fifo #(.WIDTH(WIDTH), .DEPTH(DEPTH), .ADDRESS_WIDTH(ADDRESS_WIDTH)) u_fifo (
        .clk          (clk),
        .rst_n        (rst_n),
        .write        (write[c]),
        .write_data   (write_data[c*WIDTH +: WIDTH]),
        .read         (read),
        .read_address (read_address),
        .read_data    (row_data[c*WIDTH +: WIDTH])
      );
    end
  endgenerate

  array_column_fifo #(.WIDTH(1), .DEPTH(DEPTH), .ADDRESS_WIDTH(ADDRESS_WIDTH)) u_last_fifo (
    .clk          (clk),
    .rst_n        (rst_n),
    .write        (store),
    .write_data   (write_last),
    .read         (read),
    .read_address (read_address),
    .read_data    (row_last)
  );
endmodule

`default_nettype wire
