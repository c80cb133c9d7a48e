// Simulations of the whole path from peaks to results. docs/calibration.md quotes their figures;
// print them with `processing_tests -tc='error rates*' -s`.

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::quantify;

namespace {

struct Design {
  std::string name;
  std::vector<double> levels;
  double relative_sd = 0;
  double constant_sd = 0;
  double noise = 0.02;
  int days = 1;
  double between_day_sd = 0;
  int zero_standards = 0;
};

struct Rates {
  double covered_pct = 0;
  double width_ratio = 0;  ///< Mean half-width over 1.96 times the errors' own RMS, both relative.
  double ok_pct = 0;
  double false_detection_pct = 0;
  double detected_at_lod_pct = 0;
};

void calibrate_design(const Design& design, PeakBench& bench) {
  bench.method.analytes.pop_back();
  bench.relative_sd = design.relative_sd;
  bench.constant_sd = design.constant_sd;
  bench.noise = design.noise;
  bench.noisy = true;
  for (int day = 0; day < design.days; ++day) {
    bench.sensitivity = 1 + design.between_day_sd * bench.gauss();
    bench.standards(std::vector<double>(design.zero_standards, 0));
    bench.standards(design.levels);
    if (design.days > 1) bench.store_as(fmt::format("day-{}", day));
  }
  if (design.days > 1) bench.sensitivity = 1 + design.between_day_sd * bench.gauss();
}

Rates simulate(const Design& design, int trials) {
  constexpr int kSamples = 8;
  Rates rates;
  double squares = 0;
  for (int trial = 0; trial < trials; ++trial) {
    PeakBench bench;
    bench.random.seed(trial);
    calibrate_design(design, bench);
    const double lowest = design.levels.front() / (design.levels.size() == 1 ? 2 : 1);
    const auto truth = [&](int i) {
      return lowest * std::pow(design.levels.back() / lowest, (i + 0.5) / kSamples);
    };
    const std::size_t first = bench.sequence.injections.size();
    for (int i = 0; i < kSamples; ++i) bench.unknown(truth(i));
    for (int i = 0; i < kSamples; ++i) bench.unknown(0);
    bench.run();
    for (int i = 0; i < kSamples; ++i) bench.unknown(bench.result(first + kSamples).lod);
    bench.results = qc::checked_results(bench.method, &bench.calibration, bench.sequence);

    const double share = 100.0 / trials / kSamples;
    for (int i = 0; i < kSamples; ++i) {
      const Result& found = bench.result(first + i);
      rates.covered_pct += share * (found.ci_low <= truth(i) && truth(i) <= found.ci_high);
      rates.ok_pct += share * (found.status == Status::ok);
      rates.width_ratio += (found.ci_high - found.concentration) / truth(i) * share / 100;
      squares += std::pow(found.concentration / truth(i) - 1, 2) * share / 100;
      rates.false_detection_pct +=
          share * (bench.result(first + kSamples + i).qualifier != Qualifier::not_detected);
      rates.detected_at_lod_pct +=
          share * (bench.result(first + 2 * kSamples + i).qualifier != Qualifier::not_detected);
    }
  }
  rates.width_ratio /= 1.96 * std::sqrt(squares);
  return rates;
}

std::string in_figures(const Design& design, const Rates& rates) {
  return fmt::format(
      "{}: covered {:.1f} %, width {:.2f}, ok {:.1f} %, false detections {:.1f} %, "
      "detected at the LOD {:.1f} %",
      design.name, rates.covered_pct, rates.width_ratio, rates.ok_pct, rates.false_detection_pct,
      rates.detected_at_lod_pct);
}

}  // namespace

TEST_CASE("error rates: intervals, detection and status, from one standard to a global model") {
  const std::vector<double> six{5, 10, 25, 50, 75, 100};
  const std::vector<Design> designs{
      {"one standard, 2 %", {50}, 0.02},
      {"three levels, 2 %", {10, 50, 100}, 0.02},
      {"six levels, 1 %", six, 0.01},
      {"six levels, 4 %", six, 0.04},
      {"six levels, noise only", six, 0, 0, 0.3},
      {.name = "six levels and three zeros, hidden noise",
       .levels = six,
       .constant_sd = 0.3,
       .zero_standards = 3},
      {"200-fold in triplicate, 4 %",
       {1, 1, 1, 3, 3, 3, 10, 10, 10, 50, 50, 50, 200, 200, 200},
       0.04},
      {"three days, 2 % and 3 % between", six, 0.02, 0, 0.02, 3, 0.03}};
  for (const Design& design : designs) {
    const Rates rates = simulate(design, 600);
    INFO(in_figures(design, rates));
    CHECK(rates.covered_pct > 92);
    CHECK(rates.width_ratio < 1.8);
    CHECK(rates.ok_pct > 97);
    CHECK(rates.false_detection_pct < 6);
    CHECK(rates.detected_at_lod_pct > 93);
  }
}

// A known limit, kept from getting worse: six single standards cannot tell noise that the resolver
// does not report from proportional scatter, so the stated 5 % is not met.
TEST_CASE("error rates: hidden noise without zero standards") {
  const Design design{"six levels, hidden noise", {5, 10, 25, 50, 75, 100}, 0, 0.3};
  const Rates rates = simulate(design, 600);
  INFO(in_figures(design, rates));
  CHECK(rates.covered_pct > 92);
  CHECK(rates.false_detection_pct < 14);
}

TEST_CASE("error rates: standard addition") {
  int covered = 0;
  const int trials = 600;
  for (int trial = 0; trial < trials; ++trial) {
    PeakBench bench;
    bench.random.seed(trial);
    bench.method.analytes.pop_back();
    bench.relative_sd = 0.015;
    bench.noisy = true;
    bench.standards();
    bench.sensitivity = 0.6;
    const std::size_t sample = bench.unknown(20);
    for (const double amount : {10, 20, 30, 40}) {
      bench.inject(Role::addition, {{"A", 20 + amount}}, {{"A", amount}}, bench.row(sample).sample);
    }
    bench.run();
    covered += bench.result(sample).ci_low <= 20 && 20 <= bench.result(sample).ci_high;
  }
  INFO("standard addition: covered ", 100.0 * covered / trials, " %");
  CHECK(100.0 * covered / trials > 92);
  CHECK(100.0 * covered / trials < 98.5);
}

TEST_CASE("error rates: screening keeps good standards and finds a spoiled one") {
  int good_dropped = 0;
  int spoiled_dropped = 0;
  const int trials = 300;
  for (int trial = 0; trial < trials; ++trial) {
    PeakBench bench;
    bench.random.seed(trial);
    bench.relative_sd = 0.03;
    bench.standards();
    const std::size_t spoiled = trial % 6;
    bench.peak(spoiled, 1).area *= 1.6;
    bench.run();
    good_dropped += bench.calibration.analytes[0].levels < 6;
    spoiled_dropped += bench.calibration.analytes[1].points[spoiled].use == PointUse::outlier;
  }
  INFO("screening: a good standard dropped in ", 100.0 * good_dropped / trials,
       " %, the spoiled one in ", 100.0 * spoiled_dropped / trials, " %");
  CHECK(100.0 * good_dropped / trials < 1);
  CHECK(100.0 * spoiled_dropped / trials > 95);
}
