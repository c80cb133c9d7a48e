#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/near.hpp"
#include "tests/support/peak_bench.hpp"

using namespace coelute;
using namespace coelute::quantify;

TEST_CASE("one pure standard per analyte calibrates through the origin, with an interval") {
  PeakBench bench;
  bench.inject(Role::standard, {{"A", 40}}, {{"A", 40}, {"B", 0}});
  bench.inject(Role::standard, {{"B", 80}}, {{"A", 0}, {"B", 80}});
  const auto sample = bench.unknown(30, 60);
  bench.run();
  CHECK(bench.calibration.analytes[0].curve.model == CurveModel::origin);
  CHECK(bench.result(sample, 1).concentration == near(60, 1e-12));
  CHECK(bench.faults(sample).empty());
  CHECK(bench.result(sample).has(FlagKind::few_levels));
  const double usual = bench.result(sample).standard_error;

  bench.method.analytes[0].curve.prior_rsd_pct = 4;
  bench.run();
  CHECK(bench.result(sample).standard_error == near(2 * usual, 0.02));
}

TEST_CASE("a factor scales the estimate, its interval and its limits") {
  PeakBench bench;
  bench.standards();
  const auto plain = bench.unknown(30);
  const auto diluted = bench.unknown(30);
  bench.row(diluted).factor = 10;
  bench.run();
  CHECK(bench.result(diluted).concentration == near(300, 1e-9));
  CHECK(bench.result(diluted).ci_low == near(10 * bench.result(plain).ci_low, 1e-12));
  CHECK(bench.result(diluted).loq == near(10 * bench.result(plain).loq, 1e-12));
  CHECK(bench.faults(diluted).empty());
  CHECK(bench.result(plain).sensitivity == near(25, 1e-9));
  CHECK(bench.result(plain).analytical_sensitivity == near(50, 1e-9));
}

TEST_CASE("an internal standard may rise in step with the analyte") {
  PeakBench bench;
  bench.add_to_every_vial("IS", AnalyteKind::internal_standard, 0);
  for (const double level : {1, 2, 3, 4, 5, 6}) {
    bench.added["IS"] = level;
    bench.sensitivity = 1 + 0.1 * bench.gauss();
    bench.standards({level});
  }
  bench.added["IS"] = 2;
  bench.sensitivity = 0.7;
  const auto sample = bench.unknown(5, 3);
  const auto unlabelled = bench.unknown(5, 3);
  bench.row(unlabelled).known.clear();
  bench.run();
  CHECK(bench.result(sample).concentration == near(5, 1e-9));
  CHECK(bench.faults(sample).empty());
  CHECK(bench.result(sample).internal_standard_pct == near(70, 0.1));
  CHECK(std::isnan(bench.result(unlabelled).concentration));
  CHECK(bench.faults(unlabelled) == "internal_standard");
}

TEST_CASE("an internal standard whose level is never stated counts as constant") {
  PeakBench bench;
  bench.add_to_every_vial("IS", AnalyteKind::internal_standard, 20);
  bench.standards();
  bench.sensitivity = 1.3;
  const auto sample = bench.unknown(40);
  for (std::size_t i = 0; i <= sample; ++i) bench.row(i).known.erase("IS");
  bench.run();
  CHECK(bench.result(sample).concentration == near(40, 1e-9));
  CHECK(bench.faults(sample).empty());
  CHECK(std::isnan(bench.result(sample, 2).concentration));
  CHECK(bench.result(sample, 2).has(FlagKind::missing_level));
}

TEST_CASE("a zero level is fine under auto, and named under 1/x") {
  PeakBench bench;
  bench.relative_sd = 0.02;
  bench.standards({0, 5, 10, 25, 50, 100});
  const auto sample = bench.unknown(30);
  bench.method.analytes[1].curve.weighting = Weighting::x;
  bench.run();
  CHECK(bench.result(sample, 0).flags.empty());
  CHECK(bench.result(sample, 1).has(FlagKind::standard_dropped));
  CHECK(bench.calibration.analytes[1].points[0].use == PointUse::zero_level);
}

TEST_CASE("a curve that cannot be read gives no number") {
  PeakBench bench;
  bench.standards();
  const auto sample = bench.unknown(30);
  SUBCASE("flat") {
    for (std::size_t i = 0; i < sample; ++i) bench.peak(i).area = 3000 + 10.0 * (i % 2);
  }
  SUBCASE("empty") {
    for (std::size_t i = 0; i < sample; ++i) bench.peak(i).area = 0;
  }
  SUBCASE("falling") {
    for (std::size_t i = 0; i < sample; ++i) bench.peak(i).area = 11000 - bench.peak(i).area;
  }
  SUBCASE("too few levels") {
    for (std::size_t i = 2; i < sample; ++i) bench.row(i).known.erase("A");
    bench.method.analytes[0].curve.model = CurveModel::quadratic;
  }
  SUBCASE("no replicates for 1/s^2") {
    bench.method.analytes[0].curve.weighting = Weighting::variance;
  }
  bench.run();
  CHECK(std::isnan(bench.result(sample).concentration));
  CHECK(bench.faults(sample) == "calibration_failed");
  CHECK(bench.faults(sample, 1).empty());
}

TEST_CASE("a few flat levels are not passed off as a line through the origin") {
  PeakBench bench;
  bench.standards({10, 20, 30});
  for (std::size_t i = 0; i < 3; ++i) bench.peak(i).area = 2000 + 150.0 * (i % 2);
  const auto sample = bench.unknown(20, 20);
  bench.run();
  CHECK(bench.result(sample).has(FlagKind::calibration_failed));
}

TEST_CASE("an analyte that no standard holds waits for a calibration") {
  PeakBench bench;
  bench.inject(Role::standard, {{"B", 50}}, {{"B", 50}});
  const auto sample = bench.unknown(30);
  bench.run();
  CHECK(bench.faults(sample) == "no_calibration");
  bench.results = qc::checked_results(bench.method, nullptr, bench.sequence);
  CHECK(bench.faults(sample, 1) == "no_calibration");
}

TEST_CASE("standards that scatter widely send results to review") {
  PeakBench bench;
  bench.standards();
  for (std::size_t i = 0; i < 6; ++i) bench.peak(i).area *= i % 2 ? 1.35 : 0.65;
  const auto sample = bench.unknown(30);
  bench.run();
  CHECK(bench.result(sample).status != Status::ok);
}

TEST_CASE("a spoiled, excluded or saturated standard leaves the curve, on record") {
  PeakBench bench;
  bench.standards({5, 10, 20, 40, 60, 80, 100, 120});
  bench.peak(3).area *= 1.5;
  bench.peak(7).saturated = true;
  const auto sample = bench.unknown(30);
  bench.run();
  CHECK(bench.result(sample).concentration == near(30, 1e-9));
  CHECK(bench.faults(sample).empty());
  CHECK(bench.result(sample).has(FlagKind::standard_dropped));
  CHECK(bench.faults(3) == "standard_dropped");
  CHECK(bench.calibration.analytes[0].highest == 100);

  auto standards = bench.references("tonight");
  standards[0].excluded = {"B"};
  const Calibration reviewed = calibrate(bench.method, standards);
  CHECK(reviewed.analytes[0].points[0].use == PointUse::used);
  CHECK(reviewed.analytes[1].points[0].use == PointUse::excluded);
  CHECK(reviewed.analytes[1].lowest == 10);
}

TEST_CASE("a standard lost in overlap does not anchor the curve") {
  PeakBench bench;
  bench.standards();
  bench.peak(0).area *= 0.8;
  bench.peak(0).ambiguity_sd = bench.peak(0).area;
  bench.run();
  CHECK(bench.calibration.analytes[0].points[0].use == PointUse::unusable);
  CHECK(bench.calibration.analytes[0].curve.slope == near(PeakBench::kAreaPerUnit, 1e-9));
}

TEST_CASE("an intercept is dropped only if it is within the noise and zero was measured") {
  const auto model_with = [](double offset, bool measure_zero) {
    PeakBench bench;
    bench.standards({20, 40, 60, 80, 100});
    for (std::size_t r = 0; r < 5; ++r) bench.peak(r).area -= offset * PeakBench::kAreaPerUnit;
    if (measure_zero) bench.standards({0});
    bench.run();
    return bench.calibration.analytes[0].curve.model;
  };
  CHECK(model_with(0.05, true) == CurveModel::origin);
  CHECK(model_with(0.05, false) == CurveModel::linear);
  CHECK(model_with(2, true) == CurveModel::linear);
}

TEST_CASE("a wide range never gets weak weights by the luck of its sum of errors") {
  for (unsigned seed = 0; seed < 150; ++seed) {
    PeakBench bench;
    bench.random.seed(seed);
    bench.relative_sd = 0.04;
    for (int replicate = 0; replicate < 3; ++replicate) bench.standards({1, 3, 10, 50, 100, 200});
    bench.run();
    CHECK(bench.calibration.analytes[0].limits.lod < 0.4);
  }
}

TEST_CASE("a bent response gets a quadratic, which is never read past its turn") {
  PeakBench bench;
  bench.relative_sd = 0.003;
  bench.standards({5, 10, 20, 40, 60, 80, 100});
  const auto sample = bench.unknown(70);
  const auto huge = bench.unknown(70);
  for (std::size_t i = 0; i <= sample; ++i) bench.peak(i).area *= 1 - bench.peak(i).area / 5e4;
  bench.peak(huge).area = 1e5;
  bench.run();
  CHECK(bench.calibration.analytes[0].curve.model == CurveModel::quadratic);
  CHECK(bench.calibration.analytes[1].curve.model == CurveModel::linear);
  CHECK(bench.result(sample).concentration == near(70, 0.015));
  CHECK(bench.result(huge).concentration > 500);
  CHECK(bench.faults(huge) == "above_range");
}

TEST_CASE("another day's set, and days that differ, widen the interval") {
  const auto error_after = [](const std::vector<double>& days, bool same_day) {
    PeakBench bench;
    bench.relative_sd = 0.005;
    for (const double sensitivity : days) {
      bench.sensitivity = sensitivity;
      bench.standards();
      if (!same_day) bench.store_as(fmt::format("day-{}", bench.stored.size()));
    }
    bench.sensitivity = 1;
    const auto sample = bench.unknown(50);
    bench.run();
    CHECK_FALSE(bench.result(sample).has(FlagKind::standard_dropped));
    return bench.result(sample).standard_error / 50;
  };
  CHECK(error_after({1}, true) < 0.01);
  CHECK(error_after({1}, false) > 0.02);
  CHECK(error_after({1, 1, 1, 1}, false) < 0.012);
  CHECK(error_after({1, 1, 1, 1.25}, false) > 0.07);
}

TEST_CASE("whatever the peaks, a result is a finite estimate or carries a flag") {
  const std::array odd{0.0, -50.0, 1e-300, 1e300, kNoValue, 3000.0};
  for (unsigned seed = 0; seed < 400; ++seed) {
    PeakBench bench;
    bench.random.seed(seed);
    const auto pick = [&](std::size_t count) { return bench.random() % count; };
    if (pick(2)) bench.add_to_every_vial("IS", AnalyteKind::internal_standard, 20);
    CurveOptions& options = bench.method.analytes[0].curve;
    options = {static_cast<CurveModel>(pick(4)),
               static_cast<Weighting>(pick(2) ? 0 : pick(9)),
               static_cast<LimitDefinition>(pick(5)),
               {},
               static_cast<MatrixBlank>(pick(4))};
    for (int i = 0; i < 14; ++i) {
      const double level = 10.0 * pick(8);
      const auto run = bench.inject(i < 6 ? Role::standard : static_cast<Role>(pick(8)),
                                    {{"A", level}}, {{"A", level}}, fmt::format("s{}", pick(14)));
      Peak& peak = bench.peak(run, pick(bench.method.analytes.size()));
      const std::array figures{&peak.area, &peak.area_sd, &peak.blank_sd, &peak.ambiguity_sd};
      if (pick(4) == 0) *figures[pick(4)] = odd[pick(odd.size())];
    }
    bench.run();
    for (const Results& results : bench.results) {
      const Result& result = results[0];
      INFO("seed ", seed, ", interval to ", result.ci_high, ", LOD ", result.lod);
      CHECK((result.status != Status::ok ||
             (std::isfinite(result.ci_high - result.ci_low) && std::isfinite(result.lod))));
      for (const Flag& flag : result.flags) CHECK(flag.advice.ends_with('.'));
    }
  }
}
