#include "processing/resolve/automatic/decide/integral.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/learn/cluster.hpp"
#include "processing/resolve/common/decomposition.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// Standards whose integral is less sure than this say nothing about the fit.
constexpr double kLeastSureIntegral = 0.1;
/// Neither method is surer than this share.
constexpr double kLeastAreaError = 0.012;
/// Injection volumes scatter both methods alike, so a smaller ratio of their scatters is chance.
constexpr double kClearlyWorse = 1.5;

double variance_of(const Peak& peak) { return squared(peak.area_sd) + squared(peak.ambiguity_sd); }

/// The weights that integrate a trace over the peak, above the line between its ends.
Vector integration_weights(const signal::TracePeak& peak, const Vector& time) {
  const Index count = peak.last - peak.first + 1;
  const Index ends = 1 + count / 8;
  Vector weights = Vector::Zero(time.size());
  weights.segment(peak.first, count) = numeric::trapezoid_weights(time.segment(peak.first, count));
  const double share = weights.sum() / 2 / static_cast<double>(ends);
  weights.segment(std::max<Index>(0, peak.first - ends + 1), ends).array() -= share;
  weights.segment(std::min(time.size() - ends, peak.last), ends).array() -= share;
  return weights;
}

Decomposition integrated_parts(const signal::Block& block, Matrix signal, const Vector& spectrum,
                               const Vector& trace, const signal::TracePeak& found) {
  Decomposition parts{.time = block.time, .kept = block.kept, .signal = std::move(signal)};
  parts.spectra = spectrum;
  parts.profiles = Vector::Zero(trace.size());
  parts.profiles.middleRows(found.first, found.baseline.size()) =
      trace.segment(found.first, found.baseline.size()) - found.baseline;
  parts.background = signal::penalised_baseline(
      parts.signal - parts.profiles * spectrum.transpose(), static_cast<double>(trace.size()));
  return parts;
}

/// The largest peak whose apex is where the analyte's can be, if no other analyte's can be in it.
std::optional<signal::TracePeak> own_peak(const Target& target,
                                          std::vector<signal::TracePeak> peaks) {
  const PeakShape& shape = target.reference().shape;
  const Interval extent = shape.extent();
  std::erase_if(peaks,
                [&](const signal::TracePeak& peak) { return !extent.contains(peak.apex_min); });
  if (peaks.empty()) return std::nullopt;
  const signal::TracePeak peak = std::ranges::max(peaks, {}, &signal::TracePeak::area);
  const auto holds = [&](const Member& other) {
    const double apex = other.shape->apex_min();
    return other.shape != &shape && std::abs(apex - peak.apex_min) < 2 * peak.width_min &&
           peak.limits.contains(apex);
  };
  return peak.alone && std::ranges::none_of(target.region.members, holds) ? std::optional(peak)
                                                                          : std::nullopt;
}

}  // namespace

std::optional<Peak> integrate_target(const Target& target, const signal::GriddedRun& run) {
  const Region& region = target.region;
  const Reference& reference = target.reference();
  const double offset = target.seen.offset_min;
  const double room =
      kRoomAfter * reference.shape.sigma_min() + (reference.limits.high - reference.limits.low) / 2;
  signal::Block block = signal::usable_block(
      run.cut({reference.limits.low - room + offset, reference.limits.high + room + offset},
              region.bin_min),
      region.cells);
  block.time.array() -= offset;
  if (block.time.size() < signal::kFewestScans || block.kept.size() != region.cells.size())
    return std::nullopt;
  const Matrix signal = block.signal * region.noise.weight.asDiagonal();
  const Matrix variance = region.noise.weighted_variance(block.signal, block.kept);
  const Vector spectrum = region.spectra.col(target.member);
  const Vector dual = spectrum / spectrum.squaredNorm();
  const Vector trace_variance = variance * dual.cwiseAbs2();
  const double noise = std::sqrt(trace_variance.minCoeff());
  const Vector trace = noise * signal::without_background(signal * dual / noise);
  // A counting detector is noisier on the tail, where that noise must not pass for further peaks.
  const double tail_noise = std::sqrt(numeric::lower_quantile(trace_variance, 0.85));
  const std::optional<signal::TracePeak> found =
      own_peak(target, signal::trace_peaks(block.time, trace, tail_noise));
  if (!found) return std::nullopt;

  const Vector weights = integration_weights(*found, block.time);
  const Vector summed = signal.transpose() * weights;
  const double unlike = (summed - summed.dot(dual) * spectrum).squaredNorm() -
                        (variance.transpose() * weights.cwiseAbs2()).sum();
  const double interference = std::sqrt(std::max(0.0, unlike)) * dual.norm();
  const Decomposition parts = integrated_parts(block, signal, spectrum, trace, *found);
  const PeakOutline usual = reference.shape.outline_at(found->area);
  const double blank_sd = noise * weights.norm();
  const double cell_noise = std::sqrt(region.noise.floor.mean());
  return Peak{.outcome = Outcome::resolved,
              .algorithm = "spectral-area",
              .reason =
                  "no one shape fits its peak, and it stands alone, so the chromatogram of its "
                  "spectrum is integrated",
              .area = found->area,
              .area_sd = std::sqrt(weights.cwiseAbs2().dot(trace_variance)),
              .ambiguity_sd = kUnseenChange * interference,
              .blank_sd = blank_sd,
              .signal_to_noise = found->height / noise,
              .retention_min = found->apex_min + offset,
              .retention_shift_min = found->apex_min + offset - usual.apex_min,
              .retention_sd_min = target.learned.spread.scatter(target.analyte())(kShift),
              .width_min = signal::kHalfHeightWidth * usual.sigma_min,
              .width_ratio = found->sigma_min() / usual.sigma_min,
              .spectral_match = found->area / std::hypot(found->area, interference),
              .lack_of_fit_pct = lack_of_fit_pct(parts, region),
              .noise = cell_noise,
              .selectivity = 1,
              .net_signal_per_area = cell_noise / blank_sd,
              .evidence = evidence_of(parts, region, 0, target.learned.grid, offset)};
}

void IntegralCheck::add(const Peak& fitted, const Peak& integrated, double level) {
  if (!fitted.has_area() || fitted.saturated ||
      !(variance_of(integrated) < squared(kLeastSureIntegral * integrated.area)))
    return;
  ratios_.push_back(fitted.area / integrated.area);
  variances_.push_back(variance_of(integrated) / squared(integrated.area));
  integrals_per_level_.push_back(integrated.area / level);
}

double IntegralCheck::scale() const {
  // A fit that errs by more than a long tail explains is no measure of the integral.
  constexpr double kMostLost = 0.15;
  const double middle = numeric::lower_median(ratios_);
  return std::abs(middle - 1) < kMostLost ? middle : 1;
}

double IntegralCheck::shape_error() const {
  const auto count = static_cast<double>(ratios_.size());
  const auto scatter_of = [](const Eigen::ArrayXd& factors) {
    return (factors / factors.mean() - 1).matrix().norm();
  };
  const Eigen::ArrayXd integrals = numeric::to_vector(integrals_per_level_);
  const Eigen::ArrayXd ratios = numeric::to_vector(ratios_);
  if (count < 2 || scatter_of(integrals) > kClearlyWorse * scatter_of(integrals * ratios)) return 0;
  const Eigen::ArrayXd variance = numeric::to_vector(variances_);
  const Eigen::ArrayXd weight = (variance + squared(kLeastAreaError)).inverse();
  const Eigen::ArrayXd scatter = (ratios / scale() - 1).square() * count / (count - 1);
  // The integral's variance is subtracted twice, so that chance alone does not reject a good shape.
  const double error =
      std::sqrt(std::max(0.0, (weight * (scatter - 2 * variance)).sum() / weight.sum()));
  return error > kLeastAreaError ? error : 0;
}

}  // namespace coelute::resolve
