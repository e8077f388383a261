// LeapConv's multiplexers: each place takes from the place that lies a stride further on, or the
// new pixel if there is none. Combinational.
//
// Made by: systolith generate conv --name leap --height 28 --width 28 --kernel 3 --stride 1
//   --padding 0 --channels 1 --filters 1 --act-type int8 --weight-type int8 --acc-width 19
//   --truncated-bits 0 --engine-type leap --check convguard --mac behavioral

`default_nettype none

module leap_leap #(
  // Places
  parameter COUNT = 3,
  // Bits in a pixel
  parameter WIDTH = 8
) (
  input  wire [1:0]             distance,
  // The pixels of place 1 and up, then the new pixel
  input  wire [COUNT*WIDTH-1:0] ahead,
  output reg  [COUNT*WIDTH-1:0] taken
);
  integer n, s;

  always @* begin
    for (n = 0; n < COUNT; n = n + 1) begin
      taken[n*WIDTH +: WIDTH] = ahead[(COUNT-1)*WIDTH +: WIDTH];
      for (s = 1; n + s <= COUNT; s = s + 1)
        if (distance == s[1:0]) taken[n*WIDTH +: WIDTH] = ahead[(n+s-1)*WIDTH +: WIDTH];
    end
  end
endmodule

`default_nettype wire
