// The baseline for campaign speed: replays a recorded stimulus on an array in Verilator, from the reset to
// the last verdict, and compares each result with the fault-free one. It injects nothing, so no register
// is public, and it ignores the handshakes, which a real campaign could not.
// It takes the file of input frames and a number of replays, and prints the results of one replay and the
// elapsed seconds.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Varray_top.h"

// The benchmark writes this beside Verilator's build folder. It defines FRAME_WORDS, and `drive`, which
// copies a frame to the ports.
#include "../drive.h"

int main(int, char** argv) {
  std::vector<uint32_t> frames;
  FILE* file = std::fopen(argv[1], "rb");
  for (uint32_t word; std::fread(&word, 4, 1, file) == 1;) frames.push_back(word);
  const long replays = std::atol(argv[2]);
  Varray_top top;
  const size_t size = sizeof top.m_result_tdata;
  const char* result = reinterpret_cast<const char*>(&top.m_result_tdata);
  std::vector<char> expected;
  auto start = std::chrono::steady_clock::now();
  // Replay 0 records the results, and is not timed.
  for (long replay = 0; replay <= replays; replay++) {
    size_t seen = 0;
    for (size_t at = 0; at < frames.size(); at += FRAME_WORDS) {
      drive(top, &frames[at]);
      top.clk = 0;
      top.eval();
      if (at > 0 && top.check_valid && top.check_error) return 1;
      if (at > 0 && top.m_result_tvalid) {
        if (replay == 0) expected.insert(expected.end(), result, result + size);
        else if (std::memcmp(&expected[seen], result, size) != 0) return 1;
        seen += size;
      }
      top.clk = 1;
      top.eval();
    }
    if (replay == 0) start = std::chrono::steady_clock::now();
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  std::printf("%zu %f\n", expected.size() / size, time.count());
}
