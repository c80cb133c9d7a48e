// What a mass spectrometer does to peaks, and what a user is then told.

#include <doctest/doctest.h>

#include "processing/signal/scan_skew.hpp"
#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

constexpr Index kMasses = 80;

/// An ion at about every third mass.
Vector ions(numeric::Random& random) {
  Vector spectrum = Vector::Zero(kMasses);
  for (double& ion : spectrum) ion = random.uniform() < 0.3 ? 0.2 + random.uniform() : 0;
  return 10 * spectrum;
}

struct MassNight {
  MassNight() {
    for (Index c = 0; c < kMasses; ++c) instrument.channels[c] = 60 + static_cast<double>(c);
    method.detector = Detector::ms;
  }

  /// Each ion of `compound` comes later by `skew` min for each mass unit.
  static Load skewed(const Compound& compound, double amount, double skew) {
    Load load;
    for (Index c = 0; c < kMasses; ++c) {
      load.push_back({{compound.retention_min + skew * static_cast<double>(c),
                       compound.spectrum(c) * Vector::Unit(kMasses, c), compound.sigma_min},
                      amount});
    }
    return load;
  }

  Instrument instrument{4, kMasses};
  Compound a{1, ions(instrument.random)};
  Compound b{2.2, ions(instrument.random)};
  Method method = method_for({a, b});
};

TEST_CASE("the skew of a scan is measured and taken out, and none is found without it") {
  for (const double skew : {0.0, 2e-4, -1e-4}) {
    CAPTURE(skew);
    MassNight night;
    const Run run = night.instrument.inject(MassNight::skewed(night.a, 5, skew));
    const std::array runs{&run};
    signal::ChannelGrid grid = signal::common_grid(runs, Detector::ms, {});
    grid.skew_min_per_u = signal::scan_skew({run, grid, {}}, grid);
    CHECK(std::abs(grid.skew_min_per_u - skew) < 1e-5);
    const Matrix peak = signal::GriddedRun(run, grid, {}).cut({0.7, 1.4}).signal.array() - 1;
    const Vector spectrum = night.a.spectrum.normalized();
    CHECK((peak - peak * spectrum * spectrum.transpose()).norm() < 0.01 * peak.norm());
  }
}

TEST_CASE("a run whose ions are one mass unit off has not measured the analyte") {
  MassNight night;
  const std::vector standards = standards_for(night.instrument, {night.a, night.b});
  Compound shifted = night.a;
  shifted.spectrum << 0, night.a.spectrum.head(kMasses - 1);
  const Result result =
      results_of(night.method, standards, {night.instrument.inject({{shifted, 5}})})[0][0];
  CHECK(result.has(FlagKind::not_measured));
  CHECK(result.status == Status::rejected);
}

TEST_CASE("a new tune does not change the ratio to an internal standard of other masses") {
  MassNight night;
  night.a.spectrum.tail(kMasses / 2).setZero();
  night.b.spectrum.head(kMasses / 2).setZero();
  night.method.analytes[0].internal_standard = "B";
  night.method.analytes[1].kind = AnalyteKind::internal_standard;
  std::vector<resolve::Sample> standards;
  for (const double level : {1.0, 2.0, 4.0, 7.0, 10.0}) {
    standards.push_back(standard(night.instrument.inject({{night.a, level}, {night.b, 5}}),
                                 {{"A", level}, {"B", 5}}));
  }
  // The two spectra lie 40 u apart, so this tilt changes their ratio by 15 %.
  const Vector tilt = Eigen::ArrayXd::LinSpaced(kMasses, -0.15, 0.15).exp();
  for (Compound* compound : {&night.a, &night.b}) compound->spectrum.array() *= tilt.array();
  std::vector<Run> runs;
  for (const double amount : {3.0, 6.0, 9.0})
    runs.push_back(night.instrument.inject({{night.a, amount}, {night.b, 5}}));
  CHECK(is_released_as(results_of(night.method, standards, runs)[1][0], 6, 0.04));
}

}  // namespace
}  // namespace coelute::simulated
