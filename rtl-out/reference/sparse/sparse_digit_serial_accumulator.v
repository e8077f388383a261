// Compares the actual checksum with the predicted one, which arrives a digit at a time.
// One register adds up the totals of result rows. Each digit's total is then subtracted, least
// significant first: that must leave the low DIGIT_WIDTH bits zero, and those are shifted out.
// After the closing digit, nothing may be left. The verdict comes two cycles after that digit.
//
// Made by: systolith generate array --name sparse --rows 8 --cols 32 --sparsity 2:4 --act-type int8
//   --weight-type int8 --acc-width 20 --check checksum --checksum-width 16 --weight-buffers 2
//   --mac booth

`default_nettype none

module sparse_digit_serial_accumulator #(
  // Bits in a total
  parameter TOTAL_WIDTH = 25,
  // Bits that each digit is worth more than the one before
  parameter DIGIT_WIDTH = 8,
  // Bits in the signed difference of the two checksums
  parameter WIDTH = 34
) (
  input  wire                   clk,
  input  wire                   rst_n,
  input  wire [TOTAL_WIDTH-1:0] total,
  // `total` is that of a result row, and the row is its job's last
  input  wire                   row,
  input  wire                   row_last,
  // `total` is that of a checksum digit, and the digit is the most significant
  input  wire                   digit,
  input  wire                   digit_closes,
  output reg                    verdict_q,
  output reg                    error_q,
  // The verdict is its job's last
  output reg                    verdict_last_q
);
  reg [WIDTH-1:0] difference_q;
  reg             shift_q;    // A digit has just been subtracted
  reg             closed_q;   // It was the closing digit
  reg             residue_q;  // An earlier digit left low bits that were not zero
  reg             job_ends_q;

  wire [WIDTH-1:0] shifted = $signed(difference_q) >>> DIGIT_WIDTH;
  wire [WIDTH-1:0] kept    = closed_q ? {WIDTH{1'b0}} : shift_q ? shifted : difference_q;
  wire [WIDTH-1:0] wide    = { {(WIDTH - TOTAL_WIDTH){total[TOTAL_WIDTH-1]}}, total };
  wire [WIDTH-1:0] term    = digit ? ~wide : wide & {WIDTH{row}};

  always @(posedge clk) begin
    if (!rst_n) begin
      difference_q   <= {WIDTH{1'b0}};
      shift_q        <= 1'b0;
      closed_q       <= 1'b0;
      residue_q      <= 1'b0;
      job_ends_q     <= 1'b0;
      verdict_q      <= 1'b0;
      error_q        <= 1'b0;
      verdict_last_q <= 1'b0;
    end else begin
      difference_q   <= kept + term + { {(WIDTH - 1){1'b0}}, digit };
      shift_q        <= digit;
      closed_q       <= digit_closes;
      residue_q      <= !closed_q && (residue_q || (shift_q && |difference_q[DIGIT_WIDTH-1:0]));
      if (row) job_ends_q <= row_last;
      verdict_q      <= closed_q;
      error_q        <= closed_q && (residue_q || |difference_q);
      verdict_last_q <= closed_q && job_ends_q;
    end
  end
endmodule

`default_nettype wire
