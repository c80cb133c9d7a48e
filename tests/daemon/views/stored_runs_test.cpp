#include "daemon/views/stored_runs.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace coelute::views {
namespace {

/// On one channel, where every compound has the same spectrum.
Evidence lone_peak(double apex_min, double window_start_min) {
  Evidence evidence{.channels = {0}, .analyte = {.spectrum = {1}}, .reference = {1}};
  for (int scan = 0; scan < 100; ++scan) {
    const double time = window_start_min + scan * 0.01;
    evidence.axis.push_back(static_cast<float>(time));
    evidence.analyte.profile.push_back(
        static_cast<float>(std::exp(-squared((time - apex_min) / 0.05))));
  }
  return evidence;
}

TEST_CASE("on one channel, a neighbour is named after the analyte that elutes at its time") {
  const Evidence own = lone_peak(1.5, 1);
  const Component neighbour = lone_peak(1.8, 1).analyte;
  CHECK(is_the_analyte(neighbour, own, lone_peak(1.8, 1.4)));
  CHECK_FALSE(is_the_analyte(neighbour, own, lone_peak(2.2, 1.5)));
}

}  // namespace
}  // namespace coelute::views
