#include "processing/resolve/batch/spectral_area.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/signal/baseline.hpp"
#include "processing/signal/integrate.hpp"

namespace coelute::resolve {
namespace {

// Where the apex may be, in the learned peak's standard deviations. Adsorption delays small loads.
constexpr double kApexBefore = 5;
constexpr double kApexAfter = 9;

/// Standards whose integral is less sure than this say nothing about the fit.
constexpr double kLeastSureIntegral = 0.1;
/// A fit that errs by less than this share is as good as an integral.
constexpr double kHarmlessShapeError = 0.012;
/// From this error on, a changed width or shape is usual for the analyte, and is no sign of a
/// look-alike.
constexpr double kVariableShapeError = 0.04;
/// Injection volumes scatter both methods alike, so a smaller ratio of their scatters is chance.
constexpr double kClearlyWorse = 1.5;

double variance_of(const Peak& peak) { return squared(peak.area_sd) + squared(peak.ambiguity_sd); }

Decomposition integrated_parts(const signal::Block& block, Matrix signal, const Vector& spectrum,
                               const Vector& trace, const signal::Integral& found) {
  Decomposition parts{.time = block.time, .kept = block.kept, .signal = std::move(signal)};
  const Index count = found.last - found.first + 1;
  parts.spectra = spectrum;
  parts.profiles = Vector::Zero(trace.size());
  parts.profiles.middleRows(found.first, count) =
      (trace - found.baseline).segment(found.first, count);
  parts.background = signal::penalised_baseline(
      parts.signal - parts.profiles * spectrum.transpose(), static_cast<double>(trace.size()));
  return parts;
}

}  // namespace

std::optional<Peak> spectral_area(const signal::GriddedRun& run, const Observation& seen,
                                  const Region& region, const signal::ChannelGrid& grid,
                                  double crosstalk_sd) {
  if (!region.alone_within) return std::nullopt;
  const Interval window{region.alone_within->low + seen.offset_min,
                        region.alone_within->high + seen.offset_min};
  signal::Block block = signal::usable_block(run.cut(window, region.bin_min), region.cells);
  block.time.array() -= seen.offset_min;
  if (block.time.size() < 7 || block.kept.size() != region.cells.size()) return std::nullopt;
  const PeakShape& shape = *region.members.front().shape;
  const Matrix signal = block.signal * region.noise.weight.asDiagonal();
  const Matrix variance = region.noise.weighted_variance(block.signal, block.kept);
  const Vector spectrum = region.spectra.col(0);
  const Vector dual = spectrum / spectrum.squaredNorm();
  const Vector trace = signal * dual;
  const Vector trace_variance = variance * dual.cwiseAbs2();
  const double noise = std::sqrt(trace_variance.minCoeff());
  const signal::Integral found = signal::integrate_peak(
      block.time, trace, noise, shape.around(kApexBefore, kApexAfter), shape.around(3, 4));

  const Vector summed = signal.transpose() * found.weights;
  const double interference_noise = (variance.transpose() * found.weights.cwiseAbs2()).sum();
  const double interference =
      std::sqrt(
          std::max(0.0, (summed - found.area * spectrum).squaredNorm() - interference_noise)) *
      dual.norm();
  const Decomposition parts = integrated_parts(block, signal, spectrum, trace, found);
  return Peak{.outcome = Outcome::resolved,
              .algorithm = "spectral-area",
              .area = found.area,
              .area_sd = std::sqrt(found.weights.cwiseAbs2().dot(trace_variance)),
              .ambiguity_sd = crosstalk_sd * interference / 2,
              .blank_sd = noise * found.weights.norm(),
              .signal_to_noise = found.height / noise,
              .retention_min = found.apex_min + seen.offset_min,
              .retention_shift_min = found.apex_min + seen.offset_min - shape.apex_min(),
              .width_min = found.height > 0 ? found.area / found.height : 0,
              .spectral_match =
                  found.area > 0 ? found.area / std::hypot(found.area, interference) : kNoValue,
              .lack_of_fit_pct = lack_of_fit_pct(parts, region),
              .evidence = evidence_of(parts, region, 0, grid, seen.offset_min)};
}

void ShapeCheck::add(const Peak& fitted, const Peak& integrated, double level) {
  if (!fitted.has_area() || fitted.saturated ||
      !(variance_of(integrated) < squared(kLeastSureIntegral * std::max(0.0, integrated.area)))) {
    return;
  }
  ratios_.push_back(fitted.area / integrated.area);
  variances_.push_back(variance_of(integrated) / squared(integrated.area));
  integrals_per_level_.push_back(integrated.area / level);
}

bool ShapeCheck::integral_scatters_more() const {
  const auto scatter = [](const Eigen::ArrayXd& factors) {
    return (factors / factors.mean() - 1).matrix().norm();
  };
  const Eigen::ArrayXd integrals = numeric::to_vector(integrals_per_level_);
  return scatter(integrals) >
         kClearlyWorse * scatter(integrals * numeric::to_vector(ratios_).array());
}

double ShapeCheck::scale() const {
  const Vector weight =
      (numeric::to_vector(variances_).array() + squared(kHarmlessShapeError)).inverse();
  return numeric::to_vector(ratios_).dot(weight) / weight.sum();
}

double ShapeCheck::relative_error() const {
  const auto count = static_cast<double>(ratios_.size());
  if (count < 2 || !(scale() > 0) || integral_scatters_more()) return 0;
  const Eigen::ArrayXd variance = numeric::to_vector(variances_);
  const Eigen::ArrayXd weight = (variance + squared(kHarmlessShapeError)).inverse();
  const Eigen::ArrayXd scatter =
      (numeric::to_vector(ratios_).array() / scale() - 1).square() * count / (count - 1);
  // The integral's variance is subtracted twice, so that chance alone does not reject a good shape.
  return std::sqrt(std::max(0.0, (weight * (scatter - 2 * variance)).sum() / weight.sum()));
}

bool ShapeCheck::shape_varies() const { return relative_error() > kHarmlessShapeError; }

void ShapeCheck::choose(Peak& fitted, const std::optional<Peak>& integrated) const {
  if (!shape_varies() || !fitted.has_area()) return;
  const double error = relative_error();
  const double fitted_area = std::abs(fitted.area);
  fitted.ambiguity_sd = std::hypot(fitted.ambiguity_sd, error * fitted_area);
  if (!integrated || fitted.saturated) return;
  Peak peak = *integrated;
  for (double* figure : {&peak.area, &peak.area_sd, &peak.ambiguity_sd, &peak.blank_sd})
    *figure *= scale();
  const double disagreement = std::abs(peak.area - fitted.area);
  if (error < kVariableShapeError) {
    // A neighbour with the same spectrum is in the integral, and only the fit can tell.
    if (disagreement > 5 * error * fitted_area + 3 * std::sqrt(variance_of(peak))) return;
    if (variance_of(fitted) > squared(0.1 * fitted_area)) return;
    peak.width_ratio = fitted.width_ratio;
    peak.shape_misfit_pct = fitted.shape_misfit_pct;
  } else {
    fitted.ambiguity_sd =
        std::max(fitted.ambiguity_sd, std::min(disagreement / 2, 4 * error * std::abs(peak.area)));
  }
  if (variance_of(peak) >= variance_of(fitted)) return;
  peak.reason = fmt::format(
      "no one shape fits its standards to better than {:.0f} %, and little else elutes with it, so "
      "the chromatogram of its spectrum is integrated",
      100 * error);
  // The apex moves with the load, by about as much as the peak is wide at that load.
  peak.width_min = std::max(peak.width_min, fitted.width_min);
  peak.retention_sd_min = fitted.retention_sd_min;
  peak.ion_ratio_deviation_pct = fitted.ion_ratio_deviation_pct;
  peak.noise = fitted.noise;
  peak.selectivity = 1;
  peak.net_signal_per_area = peak.noise / peak.blank_sd;
  peak.truncated = fitted.truncated;
  fitted = std::move(peak);
}

}  // namespace coelute::resolve
