// One column of the result buffer: a RAM with its own write address.
// read_data holds a word from the cycle after `read` until the next read.
//
// Made by: systolith generate array --name array --rows 2 --cols 2 --sparsity dense --act-type int8
//   --weight-type int8 --acc-width 17 --check none --checksum-width 16 --weight-buffers 1
//   --mac behavioral --pe plain

`default_nettype none

module array_column_fifo #(
  // Bits in a word
  parameter WIDTH = 17,
  // Words in the RAM
  parameter DEPTH = 7,
  // Bits in an address
  parameter ADDRESS_WIDTH = 3
) (
  input  wire                     clk,
  input  wire                     rst_n,
  input  wire                     write,
  input  wire [WIDTH-1:0]         write_data,
  input  wire                     read,
  input  wire [ADDRESS_WIDTH-1:0] read_address,
  output wire [WIDTH-1:0]         read_data
);
  localparam LAST = DEPTH - 1;

  reg [ADDRESS_WIDTH-1:0] write_address_q;

  wire at_end = write_address_q >= LAST[ADDRESS_WIDTH-1:0];

  always @(posedge clk) begin
    if (!rst_n || (write && at_end)) write_address_q <= {ADDRESS_WIDTH{1'b0}};
    else if (write) write_address_q <= write_address_q + 1'b1;
  end

  array_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH), .ADDRESS_WIDTH(ADDRESS_WIDTH)) u_ram (
    .clk           (clk),
    .write         (write),
    .write_address (write_address_q),
    .write_data    (write_data),
    .read          (read),
    .read_address  (read_address),
    .data_q        (read_data)
  );
endmodule

`default_nettype wire
