// Times one solver on one problem for speed.py, and prints a line of JSON per start.
//
//   solver_bench mcr DATA START | parafac DATA NON_NEGATIVE | parafac2 DATA NON_NEGATIVE
//   solver_bench read FILE | kernel
//
// An array file holds its order, its sizes and then its cells, the last index fastest, as doubles.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "drivers/runs/read_run.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/random.hpp"
#include "processing/resolve/published/mcr/mcr_als.hpp"
#include "processing/resolve/published/parafac/parafac.hpp"
#include "processing/resolve/published/parafac2/parafac2.hpp"

using namespace coelute;

namespace {

constexpr std::uint64_t kBenchSeeds = 10;

numeric::Tensor read_array(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  file.exceptions(std::ios::failbit);
  Vector all(static_cast<Index>(file.tellg()) / 8);
  file.seekg(0).read(reinterpret_cast<char*>(all.data()), all.size() * 8);
  const auto order = static_cast<Index>(all(0));
  numeric::Tensor array{.cells = all.tail(all.size() - 1 - order)};
  for (Index m = order; m > 0; --m) array.sizes.push_back(static_cast<Index>(all(m)));
  return array;
}

/// The least CPU time of a few calls, in seconds.
double best_time(const std::function<void()>& work) {
  double best = 1e9;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const std::clock_t start = std::clock();
    work();
    best = std::min(best, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return best;
}

void report(const std::function<resolve::SolverSummary()>& solve) {
  resolve::SolverSummary summary;
  const double seconds = best_time([&] { summary = solve(); });
  fmt::print("{{\"seconds\": {}, \"fit\": {}, \"iterations\": {}}}\n", seconds,
             summary.lack_of_fit_pct, summary.iterations);
}

void bench_mcr(const numeric::Tensor& data, const numeric::Tensor& start) {
  const Matrix scans = data.cells.reshaped(data.sizes[0], data.sizes[1]).transpose();
  const Matrix spectra = start.cells.reshaped(start.sizes[0], start.sizes[1]);
  report([&] {
    return resolve::mcr_als(scans, spectra, {.max_iterations = 30, .tolerance_pct = 0}).summary;
  });
}

void bench_parafac(const numeric::Tensor& data, bool non_negative) {
  for (std::uint64_t seed = 0; seed < kBenchSeeds; ++seed) {
    report([&] {
      return resolve::parafac(data, resolve::random_loadings(data.sizes, 4, seed),
                              {.non_negative = non_negative})
          .summary;
    });
  }
}

void bench_parafac2(const numeric::Tensor& data, bool non_negative) {
  const Index cells = data.sizes[0] * data.sizes[1];
  std::vector<Matrix> slabs;
  for (Index k = 0; k < data.sizes[2]; ++k) {
    slabs.emplace_back(
        data.cells.segment(k * cells, cells).reshaped(data.sizes[0], data.sizes[1]).transpose());
  }
  for (std::uint64_t seed = 0; seed < kBenchSeeds; ++seed) {
    report([&] {
      return resolve::parafac2(slabs, 3, {.non_negative = non_negative, .seed = seed}).summary;
    });
  }
}

void bench_read(const std::string& path) {
  double sum = 0;
  const double seconds = best_time([&] {
    sum = numeric::to_vector(runs::read_run(runs::load_run_files(path)).intensity).sum();
  });
  fmt::print("{{\"seconds\": {}, \"sum\": {}}}\n", seconds, sum);
}

/// Independent fused multiply-adds from registers: the most that one core can do with AVX2.
#if defined(__x86_64__)
[[gnu::target("avx2,fma")]] void register_products(int rounds) {
  __m256d sums[12] = {};
  const __m256d half = _mm256_set1_pd(0.5);
  for (int i = 0; i < rounds; ++i) {
#pragma GCC unroll 12
    for (__m256d& sum : sums) {
      sum = _mm256_fmadd_pd(sum, half, half);
      asm volatile("" : "+x"(sum));
    }
  }
}
#else
void register_products(int /*rounds*/) {}
#endif

void bench_kernel() {
  constexpr int kRounds = 2'000'000;
  const Matrix data = numeric::Random(1).uniforms(1639, 131);
  const Matrix spectra = numeric::Random(2).uniforms(131, 5);
  const auto gigaflops = [&](numeric::Kernel kernel) {
    return 100 * 4e-9 * static_cast<double>(data.size() * spectra.cols()) / best_time([&] {
             for (int i = 0; i < 100; ++i)
               numeric::transposed_times(numeric::view_of(data),
                                         numeric::times(numeric::view_of(data), spectra, kernel),
                                         kernel);
           });
  };
  const double peak = numeric::best_kernel() == numeric::Kernel::avx2
                          ? 96e-9 * kRounds / best_time([] { register_products(kRounds); })
                          : 0;
  fmt::print("{{\"tuned\": {}, \"portable\": {}, \"peak\": {}}}\n",
             gigaflops(numeric::best_kernel()), gigaflops(numeric::Kernel::portable), peak);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::string& job = words.at(0);
  if (job == "mcr") bench_mcr(read_array(words.at(1)), read_array(words.at(2)));
  if (job == "parafac") bench_parafac(read_array(words.at(1)), words.at(2) == "1");
  if (job == "parafac2") bench_parafac2(read_array(words.at(1)), words.at(2) == "1");
  if (job == "read") bench_read(words.at(1));
  if (job == "kernel") bench_kernel();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "solver_bench: %s\n", error.what());
  return 2;
}
