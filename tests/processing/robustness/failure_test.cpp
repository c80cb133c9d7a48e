// A numerical failure costs one analyte its result, with a reason, and costs the others nothing.

#include <doctest/doctest.h>

#include "processing/numeric/checks.hpp"
#include "processing/qc/checked_results.hpp"
#include "processing/signal/baseline.hpp"
#include "tests/support/simulated_study.hpp"

namespace coelute::simulated {
namespace {

using resolve::Resolver;
using resolve::Sample;

/// Puts a number whose square overflows into the scan at `time_min`.
Sample damaged(const Sample& sample, double time_min) {
  Run run = run_of(sample);
  const auto scan = std::ranges::lower_bound(run.time_min, time_min) - run.time_min.begin();
  run.intensity[scan * run.cells_per_scan()] = -1e200;
  return {sample.injection, resolve::RunSource(std::move(run))};
}

struct TwoAnalytes {
  Instrument instrument{1, 12};
  std::vector<Compound> analytes{{0.7, bell(12, 3, 3)}, {2.2, bell(12, 8, 3)}};
  std::vector<Sample> standards = standards_for(instrument, analytes);

  Sample sample() { return unknown(instrument.inject({{analytes[0], 4}, {analytes[1], 4}})); }

  void check_found(const Resolver& resolver, const Peaks& peaks, std::size_t analyte) const {
    CHECK(peaks[analyte].area / area_per_level(resolver, standards, analyte) ==
          doctest::Approx(4).scale(0).epsilon(0.03));
  }
};

TEST_CASE(
    "an analyte that is only a dip has no number, with a reason, and costs the others nothing") {
  Instrument instrument(2, 1);
  const Compound peak{1.2, Vector::Ones(1)};
  const Compound dip{1.7, -0.3 * Vector::Ones(1)};
  const Compound far{2.6, Vector::Ones(1)};
  const std::vector<Sample> standards = standards_for(instrument, {peak, dip, far});
  Method method = method_for({peak, dip, far});
  method.analytes[1].retention_min = 1.62;
  const Resolver resolver(method, standards);
  const Peaks peaks =
      resolver.resolve(std::vector{unknown(instrument.inject({{peak, 4}, {dip, 3}, {far, 5}}))})[0];

  std::vector<quantify::Standard> measured;
  measured.reserve(standards.size());
  for (std::size_t r = 0; r < standards.size(); ++r) {
    measured.push_back({standards[r].injection, resolver.reference_peaks()[r]});
  }
  const quantify::Calibration curves = quantify::calibrate(method, measured);
  const Results results = qc::checked_results(
      method, &curves,
      {.injections = {{.state = quantify::RunState::measured, .peaks = peaks}}, .ended = true})[0];
  CHECK(results[0].concentration == doctest::Approx(4).scale(0).epsilon(0.05));
  CHECK(results[0].status == Status::ok);
  CHECK(results[2].concentration == doctest::Approx(5).scale(0).epsilon(0.03));
  CHECK(results[2].status == Status::ok);
  CHECK(std::isnan(results[1].concentration));
  CHECK(results[1].status != Status::ok);
  REQUIRE(results[1].has(FlagKind::no_calibration));
  CHECK(results[1].find(FlagKind::no_calibration)->advice.find("the nearest peaks") !=
        std::string::npos);
}

TEST_CASE_FIXTURE(TwoAnalytes, "an overflow in a sample costs one analyte of one run") {
  for (std::size_t i = 0; i < kNames<Algorithm>.size(); ++i) {
    CAPTURE(i);
    const Resolver resolver(method_for(analytes, static_cast<Algorithm>(i)), standards);
    const auto peaks = resolver.resolve(std::vector{sample(), damaged(sample(), 0.7), sample()});
    CHECK(peaks[1][0].outcome == Outcome::failed);
    CHECK(peaks[1][0].reason == numeric::kOutOfScale);
    check_found(resolver, peaks[1], 1);
    for (const std::size_t run : {0, 2}) {
      for (const std::size_t analyte : {0, 1}) check_found(resolver, peaks[run], analyte);
    }
  }
}

TEST_CASE_FIXTURE(TwoAnalytes, "an overflow in a standard costs only the analyte under it") {
  standards.back() = damaged(standards.back(), 0.7);
  const Resolver resolver(method_for(analytes), standards);
  const Peaks peaks = resolver.resolve(std::vector{sample()})[0];
  CHECK(peaks[0].outcome == Outcome::not_learned);
  CHECK_FALSE(peaks[0].reason.empty());
  check_found(resolver, peaks, 1);
}

TEST_CASE_FIXTURE(TwoAnalytes, "learning stops at the time limit, and says so") {
  const Resolver resolver(method_for(analytes), standards, {.out_of_time = [] { return true; }});
  CHECK(resolver.reference_peaks()[0][0].outcome == Outcome::out_of_time);
  CHECK(resolver.reference_peaks()[0][0].reason == "learning passed its time limit");
}

TEST_CASE("a window that would need gigabytes costs only its own analyte") {
  Instrument instrument(1, 1);
  instrument.length_min = 120;
  const std::vector<Compound> analytes{{1, Vector::Ones(1)}, {2.2, Vector::Ones(1)}};
  Method method = method_for(analytes);
  method.analytes[0].resolve.region_min = Interval{0, 120};
  const Peaks peaks = Resolver(method, standards_for(instrument, analytes)).reference_peaks()[0];
  CHECK(peaks[0].reason == "its window of time is too long for a peak of its width");
  CHECK(peaks[1].outcome == Outcome::resolved);
}

TEST_CASE("a step that is handed a bad size fails with a reason, and a lack of memory passes") {
  using numeric::failure_of;
  CHECK(failure_of([] { signal::polynomial_basis(Vector::Ones(5), 1); }).empty());
  CHECK(failure_of([] { signal::polynomial_basis(Vector::Ones(5), -3); }) ==
        "the baseline has no valid degree");
  CHECK(failure_of([] { numeric::require(kNoValue > 0, "no count"); }) == "no count");
  CHECK_FALSE(failure_of([] { numeric::beside(Vector::Ones(2), Vector::Ones(3)); }).empty());
  CHECK(failure_of([] { throw std::out_of_range("a slip"); }) ==
        "the program met an internal error: a slip");
  CHECK_THROWS_AS(failure_of([] { throw std::bad_alloc(); }), std::bad_alloc);
}

}  // namespace
}  // namespace coelute::simulated
