#include "processing/resolve/engine.hpp"

#include <algorithm>
#include <cmath>

namespace coelute::resolve {
namespace {

bool all_finite(const std::vector<float>& values) {
  return std::ranges::all_of(values, [](float value) { return std::isfinite(value); });
}

bool is_finite(const Component& component) {
  return all_finite(component.profile) && all_finite(component.spectrum);
}

}  // namespace

void require_finite(const Peak& peak) {
  if (!peak.has_area()) return;
  numeric::require(std::isfinite(squared(peak.area) + squared(peak.area_sd) +
                                 squared(peak.ambiguity_sd) + squared(peak.blank_sd)),
                   "the fit gave no finite area and uncertainty");
  const Evidence& evidence = peak.evidence;
  numeric::require(all_finite(evidence.measured) && all_finite(evidence.background) &&
                       all_finite(evidence.residual) && all_finite(evidence.reference) &&
                       is_finite(evidence.analyte) &&
                       std::ranges::all_of(evidence.others, is_finite),
                   "the fit gave no finite profiles and spectra");
}

void mark_failed(Peak& peak, std::string reason) {
  peak = {.outcome = Outcome::failed,
          .algorithm = peak.algorithm,
          .reason = std::move(reason),
          .saturated = peak.saturated,
          .truncated = peak.truncated};
}

void mark_doubtful(Peak& peak, std::string reason) {
  if (!peak.has_area()) return;
  peak.outcome = Outcome::unconverged;
  peak.iterations = 0;
  peak.reason = std::move(reason);
}

void adopt_area(Peak& peak, const SolverSummary& summary, double area) {
  peak.iterations = summary.iterations;
  if (!summary.usable()) peak.outcome = Outcome::unconverged;
  if (summary.stop == Stop::degenerate || !std::isfinite(area)) peak.outcome = Outcome::failed;
  if (summary.stop == Stop::time_limit) peak.outcome = Outcome::out_of_time;
  if (!peak.has_area()) {
    peak.area = kNoValue;
    peak.reason = peak.algorithm + (peak.outcome == Outcome::out_of_time
                                        ? " passed its time limit"
                                        : " found no model that fits the data");
    return;
  }
  // Scaled so that the interval of the one answer reaches well past the other.
  peak.ambiguity_sd = std::hypot(peak.ambiguity_sd, (area - peak.area) / 1.5);
  peak.area = area;
  peak.lack_of_fit_pct = summary.lack_of_fit_pct;
}

}  // namespace coelute::resolve
