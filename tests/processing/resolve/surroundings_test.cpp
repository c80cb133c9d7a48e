// What lies around a peak: a bent baseline, a crowded matrix, and neighbours at the window's edge.

#include <doctest/doctest.h>

#include <ostream>

#include "tests/support/simulated_night.hpp"

namespace coelute::simulated {
namespace {

/// Adds a baseline with this `spectrum` that bends by `curvature` per square minute.
Run with_bend(Run run, const Vector& spectrum, double curvature) {
  for (std::size_t scan = 0; scan < run.scans(); ++scan) {
    Vector::Map(run.intensity.data() + scan * run.cells_per_scan(), spectrum.size()) +=
        curvature / 2 * squared(run.time_min[scan] - 1.5) * spectrum;
  }
  return run;
}

TEST_CASE("a gradient that bends the baseline along the analyte's spectrum is not a neighbour") {
  for (const double curvature : {-4.0, -2.0, 2.0}) {
    Instrument instrument(5);
    const Compound analyte{1.5, bell(40, 12, 5)};
    const resolve::Resolver resolver(method_for({analyte}), standards_for(instrument, {analyte}));
    const Run run = instrument.inject({{analyte, 2}});
    const Peak level = resolver.resolve(std::vector{unknown(run)})[0][0];
    const Peak bent =
        resolver.resolve(std::vector{unknown(with_bend(run, analyte.spectrum, curvature))})[0][0];
    CAPTURE(curvature);
    CHECK(bent.interferents == level.interferents);
    CHECK(bent.area == doctest::Approx(level.area).epsilon(0.02));
    CHECK(total_sd(bent) < 0.02 * bent.area);
  }
}

TEST_CASE("an analyte outside the window does not hide a matrix compound of like spectrum") {
  Instrument instrument(6);
  instrument.shift_sd_min = 0.005;
  const Compound first{1.2, bell(40, 12, 6)};
  const Compound second{1.78, bell(40, 26, 5)};
  // Its spectrum is a mixture of the two analytes', so it shows in no third direction.
  const Compound matrix{1.28, 0.7 * first.spectrum + second.spectrum};
  const std::vector<resolve::Sample> standards = standards_for(instrument, {first, second});
  std::vector<Run> runs;
  for (const double amount : {2.0, 4.0, 7.0})
    runs.push_back(instrument.inject({{first, amount}, {second, 5}, {matrix, 6}}));
  const std::vector<Results> results = results_of(method_for({first, second}), standards, runs);
  CHECK(is_released_as(results[0][0], 2, 0.05));
  CHECK(is_released_as(results[1][0], 4, 0.05));
  CHECK(is_released_as(results[2][0], 7, 0.05));
}

TEST_CASE("an analyte that moves onto the place of the standards' matrix peak is not absent") {
  Instrument instrument(7);
  const Compound analyte{1.5, bell(40, 12, 5)};
  const Compound matrix{1.73, bell(40, 20, 6)};
  const std::vector<resolve::Sample> standards =
      standards_for(instrument, {analyte}, {{matrix, 3}});
  const Compound moved{matrix.retention_min, analyte.spectrum};
  const Result result =
      results_of(method_for({analyte}), standards, {instrument.inject({{moved, 5}})})[0][0];
  CHECK((result.status != Status::ok || is_released_as(result, 5, 0.05)));
}

}  // namespace
}  // namespace coelute::simulated
