#include "processing/signal/chromatogram.hpp"

#include <cmath>
#include <numbers>
#include <random>

#include "tests/support/near.hpp"

namespace coelute::signal {
namespace {

constexpr double kPeakSdMin = 0.05;

/// One channel on a sloping baseline: a peak of area 1 at 2 min, and a larger one at 2.5 min.
Run two_peaks_on_a_slope(double noise_sd, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> noise;
  Run run{.channels = {254}};
  for (int scan = 0; scan < 400; ++scan) {
    const double time = scan * 0.01;
    const auto peak = [&](double apex) {
      return std::exp(-squared((time - apex) / kPeakSdMin) / 2) /
             (kPeakSdMin * std::sqrt(2 * std::numbers::pi));
    };
    run.time_min.push_back(time);
    run.intensity.push_back(
        static_cast<float>(5 + 2 * time + peak(2) + 4 * peak(2.5) + noise_sd * noise(random)));
  }
  return run;
}

TEST_CASE("an integral between limits is the peak's area, and its SD is that of repeats") {
  constexpr int kRepeats = 300;
  double squares = 0, stated = 0;
  for (unsigned seed = 0; seed < kRepeats; ++seed) {
    const Run run = two_peaks_on_a_slope(0.05, seed);
    const ManualIntegral found =
        integrate_between(run, 0, scans_between(run, {1.75, 2.25}), Baseline::valley);
    REQUIRE_FALSE(found.is_cut_by_baseline());
    squares += squared(found.area - 1);
    stated += found.sd;
  }
  CHECK(stated / kRepeats / std::sqrt(squares / kRepeats) == doctest::Approx(1).epsilon(0.1));
}

TEST_CASE("a drop line stands on the lower limit's level") {
  const Run run = two_peaks_on_a_slope(0, 0);
  const double under_slope = 0.25 * 0.5 / 2;
  CHECK(integrate_between(run, 0, scans_between(run, {1.75, 2}), Baseline::drop).area ==
        near(0.5 + under_slope, 1e-3));
}

TEST_CASE("a limit on the next peak cuts the signal, and is moved back to the valley") {
  const Run run = two_peaks_on_a_slope(0.005, 1);
  const ScanRange wide = scans_between(run, {1.75, 2.42});
  CHECK(integrate_between(run, 0, wide, Baseline::valley).is_cut_by_baseline());
  const ScanRange clear = clear_of_neighbours(run, 0, wide, nearest_scan(run, 2));
  CHECK(integrate_between(run, 0, clear, Baseline::valley).area == near(1, 0.01));
}

TEST_CASE("an unmeasured scan between the limits leaves no area") {
  Run run = two_peaks_on_a_slope(0, 0);
  run.intensity[200] = NAN;
  CHECK(std::isnan(
      integrate_between(run, 0, scans_between(run, {1.75, 2.25}), Baseline::valley).area));
}

}  // namespace
}  // namespace coelute::signal
