#include "processing/signal/integrate.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::signal {
namespace {

constexpr double kPeakOverNoise = 5;
/// A peak has ended when it has fallen to this share of its height.
constexpr double kFootShare = 1e-3;

Index scan_at(const Vector& time, double at) {
  const Index scan = std::lower_bound(time.begin(), time.end(), at) - time.begin();
  return std::min(scan, time.size() - 1);
}

/// Walks from the apex to the baseline, or to the valley before another peak.
Index foot_of(const Vector& above, Index apex, Index direction, double noise_sd) {
  Index lowest = apex;
  for (Index t = apex; t >= 0 && t < above.size(); t += direction) {
    if (above(t) < above(lowest)) lowest = t;
    if (above(t) < std::max(kFootShare * above(apex), noise_sd / 2)) break;
    if (above(t) > 1.3 * above(lowest) + 0.01 * above(apex) + kPeakOverNoise * noise_sd) break;
  }
  return lowest;
}

/// The scans that show the baseline: outside the peak, and not on another.
Vector baseline_scans(const Vector& above, Index first, Index last, double noise_sd) {
  Vector used = Vector::Zero(above.size());
  const Index reach = std::max<Index>(4, (last - first) / 2);
  const double ceiling =
      3 * noise_sd + kFootShare * above.segment(first, last - first + 1).maxCoeff();
  for (const Index direction : {-1, 1}) {
    Index lowest = direction < 0 ? first : last;
    Index taken = 0;
    for (Index t = lowest; t >= 0 && t < above.size() && taken < reach; t += direction) {
      if (above(t) < above(lowest)) lowest = t;
      if (above(t) > ceiling) continue;
      used(t) = 1;
      ++taken;
    }
    if (taken == 0) used(lowest) = 1;
  }
  return used;
}

}  // namespace

Integral integrate_peak(const Vector& time, const Vector& trace, double noise_sd,
                        Interval apex_range, Interval usual) {
  const Vector above = trace - penalised_baseline(trace, 2.0 * static_cast<double>(time.size()));
  Index apex = -1;
  for (Index t = 1; t + 1 < time.size(); ++t) {
    const bool is_top = above(t) >= above(t - 1) && above(t) >= above(t + 1);
    const bool counts =
        is_top && apex_range.contains(time(t)) && above(t) > kPeakOverNoise * noise_sd;
    if (counts && (apex < 0 || above(t) > above(apex))) apex = t;
  }
  Integral peak{.first = scan_at(time, usual.low), .last = scan_at(time, usual.high)};
  if (apex >= 0) {
    peak.first = foot_of(above, apex, -1, noise_sd);
    peak.last = foot_of(above, apex, 1, noise_sd);
  } else {
    apex = (peak.first + peak.last) / 2;
  }
  const Index count = peak.last - peak.first + 1;
  const Matrix line = polynomial_basis(time, 1);
  const Matrix shown = baseline_scans(above, peak.first, peak.last, noise_sd).asDiagonal() * line;
  const Matrix to_line = numeric::solve_symmetric(shown.transpose() * shown, shown.transpose());
  peak.weights = Vector::Zero(time.size());
  peak.weights.segment(peak.first, count) =
      numeric::trapezoid_weights(time.segment(peak.first, count));
  const Vector under = line.transpose() * peak.weights;
  peak.weights -= to_line.transpose() * under;
  peak.baseline = line * (to_line * trace);
  peak.area = peak.weights.dot(trace);
  peak.height = trace(apex) - peak.baseline(apex);
  peak.apex_min = time(apex);
  return peak;
}

}  // namespace coelute::signal
