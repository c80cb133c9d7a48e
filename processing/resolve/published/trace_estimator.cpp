#include "processing/resolve/published/trace_estimator.hpp"

#include <cmath>

#include "processing/signal/integrate.hpp"

namespace coelute::resolve {

Estimate TraceEstimator::estimate(const Decomposition& sample,
                                  const Workspace& /*workspace*/) const {
  const Index k = calibrants.member;
  const Vector weights = regression_vector(sample);
  if (!weights.any()) return {.detail = "the analyte gives no signal there"};
  const PeakShape& shape = *calibrants.region.members[k].shape;
  const auto around = [&](double before, double after) {
    const Interval range = shape.around(before, after);
    const double shift = sample.elutions[k](kShift);
    return Interval{range.low + shift, range.high + shift};
  };
  const Vector trace = sample.signal * weights;
  const double noise = weights.norm();

  const signal::Integral peak =
      signal::integrate_peak(sample.time, trace, noise, around(1.5, 1.5), around(2.5, 3));

  Estimate found{.summary = {.stop = Stop::converged},
                 .area = scale_ * peak.area,
                 .detail = detail(),
                 .parts = sample,
                 .blank_sd = scale_ * noise * peak.weights.norm(),
                 .selectivity = 1 / (noise * sample.spectra.col(k).norm()),
                 .signal_to_noise = peak.height / noise};
  const Index count = peak.last - peak.first + 1;
  found.parts->profiles.col(k).setZero();
  found.parts->profiles.col(k).segment(peak.first, count) =
      (trace - peak.baseline).segment(peak.first, count);
  found.summary.lack_of_fit_pct = lack_of_fit_pct(*found.parts, calibrants.region);
  return found;
}

void TraceEstimator::calibrate() {
  constexpr std::size_t kTraceStandards = 12;
  const Indices standards = spread_of_standards(calibrants, kTraceStandards);
  Vector areas(standards.size());
  for (Index i = 0; i < areas.size(); ++i) {
    areas(i) = estimate(calibrants.standards[standards[i]].parts, {}).area;
  }
  scale_ = area_per_score(calibrants, standards, areas);
}

}  // namespace coelute::resolve
