// The baseline for simulation speed: a dense array in Verilator with no bridge and no checking.
// Every stream is always valid and ready, a job has 64 rows, and a word of each operand changes each cycle.
// It takes a cycle count, and prints the number of results and the elapsed seconds.
#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "Varray_top.h"

int main(int, char** argv) {
  Varray_top top;
  uint32_t* acts = reinterpret_cast<uint32_t*>(&top.s_act_tdata);
  uint32_t* weights = reinterpret_cast<uint32_t*>(&top.s_weight_tdata);
  const long cycles = std::atol(argv[1]);
  long rows = 0, results = 0;
  top.s_weight_tvalid = top.s_act_tvalid = top.m_result_tready = 1;
  const auto start = std::chrono::steady_clock::now();
  for (long cycle = 0; cycle < cycles; cycle++) {
    top.rst_n = cycle > 0;
    acts[cycle % (sizeof top.s_act_tdata / 4)] = cycle * 0x9e3779b9u;
    weights[cycle % (sizeof top.s_weight_tdata / 4)] = cycle * 0x85ebca6bu;
    top.s_act_tlast = rows % 64 == 63;
    top.clk = 0;
    top.eval();
    rows += top.s_act_tready;
    results += top.m_result_tvalid;
    top.clk = 1;
    top.eval();
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  std::printf("%ld %f\n", results, time.count());
}
