#include "processing/signal/peak_table.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// In a window around a few peaks the background bends once at most. In a whole run it bends over
/// no less than this share, or this many scans.
constexpr double kBackgroundShareOfRun = 0.08;
constexpr double kFewestBackgroundScans = 100;

/// The length of each scan's positive part. Unlike a sum, it loses little of a peak that has only
/// a few of many channels.
Vector summary_trace(const Matrix& peaks) {
  if (peaks.cols() == 1) return peaks;
  const Vector length = peaks.cwiseMax(0).rowwise().norm();
  return length.array() - numeric::lower_quantile(length, 0.2);
}

/// The spectrum above the straight line between the peak's ends if it is alone, so that what is
/// left of the background cancels.
Vector spectrum_of(const TracePeak& peak, const Vector& time, const Matrix& peaks) {
  Vector sum = Vector::Zero(peaks.cols());
  double weights = 0;
  for (Index t = peak.first; t <= peak.last; ++t) {
    const double gaussian = std::exp(-squared((time(t) - peak.apex_min) / peak.sigma_min()) / 2);
    const double along = (time(t) - peak.limits.low) / (peak.limits.high - peak.limits.low);
    Vector scan = peaks.row(t);
    if (peak.alone) scan -= (1 - along) * peaks.row(peak.first) + along * peaks.row(peak.last);
    sum += squared(gaussian) * scan;
    weights += squared(gaussian) * gaussian;
  }
  return sum / (weights + 1e-300);
}

std::vector<TablePeak> table_above(const Vector& time, const Matrix& signal,
                                   double stiffness_scans) {
  if (time.size() < kFewestScans || signal.cols() == 0 || !std::isfinite(signal.squaredNorm())) {
    return {};
  }
  const Matrix peaks = signal - robust_baseline(signal, stiffness_scans);
  std::vector<TablePeak> table;
  for (const TracePeak& peak : trace_peaks(time, summary_trace(peaks), 1)) {
    table.push_back({peak, spectrum_of(peak, time, peaks)});
  }
  return table;
}

}  // namespace

Matrix without_background(const Matrix& signal) {
  return signal - robust_baseline(signal, static_cast<double>(signal.rows()));
}

std::vector<TablePeak> peak_table(const Vector& time, const Matrix& signal) {
  return table_above(time, signal, static_cast<double>(time.size()));
}

std::vector<TablePeak> peak_table(const GriddedRun& run, double bin_min) {
  if (!run.has_time_axis()) return {};
  Slab slab = run.cut(run.span(), bin_min);
  if (slab.time.size() < kFewestScans) return {};
  fill_gaps(slab.signal);
  const Vector noise = channel_variance({slab.signal}).cwiseSqrt();
  const auto scans = static_cast<double>(slab.time.size());
  std::vector<TablePeak> table =
      table_above(slab.time, slab.signal * noise.cwiseInverse().asDiagonal(),
                  std::clamp(kFewestBackgroundScans, kBackgroundShareOfRun * scans, scans / 2));
  for (TablePeak& peak : table) peak.spectrum = peak.spectrum.cwiseProduct(noise);
  return table;
}

double spectral_difference(const Vector& first, const Vector& second) {
  const double cosine =
      std::clamp(finite_or(first.dot(second) / first.norm() / second.norm(), 0), 1e-3, 1.0);
  return std::sqrt(1 - squared(cosine)) / cosine;
}

}  // namespace coelute::signal
