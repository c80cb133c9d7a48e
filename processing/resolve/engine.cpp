#include "processing/resolve/engine.hpp"

#include <cmath>

namespace coelute::resolve {

void adopt_area(Peak& peak, const SolverSummary& summary, double area) {
  peak.iterations = summary.iterations;
  peak.outcome = summary.usable() ? Outcome::resolved : Outcome::unconverged;
  if (summary.stop == Stop::degenerate || !std::isfinite(area)) peak.outcome = Outcome::failed;
  if (summary.stop == Stop::time_limit) peak.outcome = Outcome::out_of_time;
  if (!peak.has_area()) {
    peak.area = kNoValue;
    return;
  }
  // Scaled so that the interval of the one answer reaches well past the other.
  peak.ambiguity_sd = std::hypot(peak.ambiguity_sd, (area - peak.area) / 1.5);
  peak.area = area;
  peak.lack_of_fit_pct = summary.lack_of_fit_pct;
}

}  // namespace coelute::resolve
