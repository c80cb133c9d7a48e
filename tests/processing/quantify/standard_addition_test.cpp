// Samples whose matrix changes the response, or adds to it.

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/near.hpp"
#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::quantify;

TEST_CASE("standards made in a matrix that gives a signal") {
  PeakBench bench;
  bench.inject(Role::matrix_blank, {{"A", 8}});
  std::vector<double> levels{10, 20, 30, 40};
  SUBCASE("at several levels") {}
  SUBCASE("at one level") { levels = {40}; }
  for (const double level : levels) {
    bench.inject(Role::standard, {{"A", 8 + level}, {"B", level}}, {{"A", level}, {"B", level}});
  }
  const auto sample = bench.unknown(28, 20);
  bench.run();
  CHECK(bench.result(sample).concentration == near(20, 1e-9));
  CHECK(bench.faults(sample) == "matrix_background");
  CHECK(bench.faults(sample, 1).empty());

  bench.method.analytes[0].curve.matrix_blank = MatrixBlank::subtract;
  bench.run();
  CHECK(bench.faults(sample).empty());

  bench.method.analytes[0].curve.matrix_blank = MatrixBlank::native;
  bench.run();
  CHECK(bench.result(sample).concentration == near(28, 1e-9));
  CHECK(bench.result(1).recovery_pct == near(100, 1e-9));
  CHECK(bench.faults(sample).empty());
}

TEST_CASE("standard addition corrects for the matrix") {
  PeakBench bench;
  bench.standards();
  bench.sensitivity = 0.6;
  const auto sample = bench.unknown(20, 0);
  const std::string name = bench.row(sample).sample;
  for (const double amount : {20, 40, 60}) {
    bench.inject(Role::addition, {{"A", 20 + amount}, {"B", amount}},
                 {{"A", amount}, {"B", amount}}, name);
  }
  const auto duplicate = bench.inject(Role::duplicate, {{"A", 21}}, {}, name);

  SUBCASE("of the sample, its additions and its duplicate") {
    bench.run();
    CHECK(bench.result(sample).concentration == near(20, 1e-9));
    CHECK(bench.result(sample + 1).concentration == near(40, 1e-9));
    CHECK(bench.result(duplicate).concentration == near(21, 1e-9));
    CHECK(bench.result(sample).find(FlagKind::standard_addition)->value == near(60, 1e-9));
    CHECK(bench.faults(sample).empty());
    CHECK(bench.result(sample, 1).qualifier == Qualifier::not_detected);
    CHECK(bench.faults(sample, 1).empty());
  }
  SUBCASE("when an addition was diluted further") {
    bench.row(sample + 3).factor = 2;
    bench.peak(sample + 3).area = 0.6 * PeakBench::kAreaPerUnit * (10 + 60);
    bench.run();
    CHECK(bench.result(sample).concentration == near(20, 1e-9));
  }
  SUBCASE("but not before the additions are in") {
    bench.sequence.ended = false;
    bench.sequence.injections[sample + 3].state = RunState::pending;
    bench.run();
    CHECK(bench.faults(sample) == "pending");
  }
  SUBCASE("and says so when they do not raise the response") {
    for (std::size_t i = 1; i <= 3; ++i) bench.peak(sample + i).area = bench.peak(sample).area;
    bench.run();
    CHECK(bench.faults(sample) == "addition_failed");
  }
  SUBCASE("or when one is in doubt") {
    bench.peak(sample + 2).spectral_match = 0.5;
    bench.run();
    CHECK(bench.faults(sample) == "addition_failed");
  }
  SUBCASE("or when one lies off the line") {
    bench.peak(sample + 1).area *= 1.5;
    bench.run();
    CHECK(bench.faults(sample) == "addition_failed");
  }
}
