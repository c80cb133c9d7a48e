// The limits of detection and quantitation, and what raises them.

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/near.hpp"
#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::quantify;

TEST_CASE("a stray zero standard raises the limits, unless it was unsure of itself") {
  PeakBench bench;
  bench.standards({0, 0, 25, 50, 75, 100});
  const auto sample = bench.unknown(30);
  bench.peak(0).area = -10 * PeakBench::kAreaPerUnit;
  bench.method.analytes[0].curve.weighting = Weighting::x_squared;
  bench.run();
  CHECK(bench.result(sample).lod > 10);
  CHECK(bench.result(sample).standard_error < 1);
  bench.peak(0).area_sd = 6 * PeakBench::kAreaPerUnit;
  bench.run();
  CHECK(bench.result(sample).lod < 2);
}

TEST_CASE("crosstalk from pure standards into another analyte is not taken for that analyte") {
  PeakBench bench;
  for (const double level : {20, 60, 100}) {
    bench.inject(Role::standard, {{"A", level}}, {{"A", level}, {"B", 0}});
    bench.inject(Role::standard, {{"A", level / 100}, {"B", level}}, {{"A", 0}, {"B", level}});
  }
  const auto only_b = bench.unknown(0.8, 80);
  bench.run();
  CHECK(bench.result(only_b).qualifier == Qualifier::not_detected);
  CHECK(bench.faults(only_b).empty());
}

TEST_CASE("crosstalk widens only the results of samples that hold its cause") {
  PeakBench bench;
  for (const double level : {1.0, 5.0, 20.0, 50.0})
    bench.inject(Role::standard, {{"A", level}}, {{"A", level}, {"B", 0}});
  for (const double level : {200.0, 1000.0})
    bench.inject(Role::standard, {{"A", level / 300}, {"B", level}}, {{"A", 0}, {"B", level}});
  const std::size_t alone = bench.unknown(3, 0);
  const std::size_t beside = bench.unknown(3, 900);
  bench.run();
  CHECK(bench.faults(alone).empty());
  CHECK(bench.result(alone).ci_high < 3.5);
  CHECK(bench.result(beside).ci_high > 6);
}

TEST_CASE("a lowest standard that is an outlier raises the LOQ") {
  PeakBench bench;
  bench.standards({1, 2, 10, 25, 50, 100});
  bench.peak(0).area *= 4;
  const std::size_t low = bench.unknown(1.4);
  bench.run();
  REQUIRE(bench.calibration.analytes[0].points[0].use == quantify::PointUse::outlier);
  CHECK(bench.result(low).qualifier == Qualifier::below_loq);
}

TEST_CASE("a curve whose top standard is below the LOQ releases nothing") {
  PeakBench bench;
  bench.noise = 14;
  bench.standards({30, 50, 75, 100});
  const std::size_t sample = bench.unknown(60);
  bench.run();
  CHECK(bench.faults(sample) == "calibration_failed");
}

TEST_CASE("an intercept that empty runs do not show widens the limits, and detects nothing") {
  for (const double offset : {-200, 200}) {
    PeakBench bench;
    bench.standards({20, 40, 60, 80, 100});
    for (std::size_t i = 0; i < 5; ++i) bench.peak(i).area += offset;
    const auto empty = bench.unknown(0);
    bench.run();
    CHECK(bench.result(empty).qualifier == Qualifier::not_detected);
    CHECK(bench.result(empty).lod > 2);
  }
}

TEST_CASE("limits follow the sample's own noise and the method's definition") {
  PeakBench bench;
  bench.noise = 0.2;
  bench.standards();
  const auto clean = bench.unknown(1.5);
  const auto crowded = bench.unknown(1.5);
  bench.peak(crowded).blank_sd *= 6;
  bench.run();
  CHECK(bench.result(clean).qualifier == Qualifier::below_loq);
  CHECK(bench.result(crowded).qualifier == Qualifier::not_detected);
  CHECK(bench.result(crowded).lod > 4 * bench.result(clean).lod);

  CurveOptions& options = bench.method.analytes[0].curve;
  for (const auto definition : {LimitDefinition::three_sigma, LimitDefinition::iso_11843,
                                LimitDefinition::cc_alpha_beta, LimitDefinition::signal_to_noise}) {
    options.limits = definition;
    bench.run();
    CHECK(bench.result(clean).limit_definition == definition);
    CHECK(bench.result(clean).lod == near(0.85, 0.35));
    CHECK(bench.result(clean).loq > bench.result(clean).lod);
  }
  options.limits = LimitDefinition::cc_alpha_beta;
  options.permitted_limit = 50;
  bench.run();
  CHECK(bench.result(clean).critical_value > 50);
  CHECK(bench.result(clean).lod > bench.result(clean).critical_value);
  CHECK(bench.result(clean).qualifier == Qualifier::below_loq);
}
