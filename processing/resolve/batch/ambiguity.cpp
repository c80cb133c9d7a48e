#include "processing/resolve/batch/ambiguity.hpp"

#include <algorithm>
#include <cmath>

#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// A look-alike within this many standard deviations may be the analyte, moved on its own.
constexpr double kMistakableShift = 5;
/// A hidden look-alike of a given share of the area widens a peak by about half that share, and
/// deforms it by about a quarter.
constexpr double kAreaPerWidening = 2;
constexpr double kAreaPerMisfit = 4;
/// A look-alike within so many standard deviations may after all be part of a misshapen analyte.
constexpr double kFusedLookAlike = 2;
constexpr double kFusedDoubt = 0.5;

double hidden_share(const RunFit& fit, Index k) {
  const Elution sd = fit.elution_prior_variance(k).cwiseSqrt();
  const Elution deviation = fit.peak(k).elution - fit.prior().mean;
  // A hidden look-alike also pulls the peak away from its expected time. If the peak is displaced,
  // less widening is therefore enough to suspect one.
  const bool displaced = std::abs(deviation(kShift)) > 4 * sd(kShift);
  const double allowed = displaced ? 2 * sd(kWidth) + 0.02 : 3 * sd(kWidth) + 0.04;
  const double widening = deviation(kWidth) > allowed ? deviation(kWidth) : 0;
  return std::max(kAreaPerWidening * widening, kAreaPerMisfit * shape_misfit(fit, k));
}

double mistakable_area(const RunFit& fit, Index k) {
  const PeakShape& shape = *fit.members()[k].shape;
  double doubt = 0;
  for (Index other = fit.member_count(); other < fit.peak_count(); ++other) {
    if (fit.members()[other].shape != &shape) continue;
    const auto displacement = [&](Index peak) {
      return std::abs(fit.peak(peak).elution(kShift) - fit.prior().mean(kShift));
    };
    const double difference = fit.peak(other).area - fit.peak(k).area;
    // Student's t, as the fit has it, for the odds that the analyte is the further peak.
    const double variance = 4 * fit.elution_prior_variance(k)(kShift);
    const double odds = std::pow(
        (variance + squared(displacement(k))) / (variance + squared(displacement(other))), 2.5);
    const bool only_candidate = fit.peak(k).area < 4 * std::sqrt(fit.area_variance(k)) &&
                                displacement(other) < kMistakableShift * shape.sigma_min();
    const double chance = only_candidate ? 0.25 : odds > 0.02 ? odds / (1 + odds) : 0;
    doubt = std::max(doubt, std::sqrt(chance) * std::abs(difference));
    const double apart = fit.peak(other).elution(kShift) - fit.peak(k).elution(kShift);
    if (std::abs(apart) < kFusedLookAlike * shape.sigma_min()) {
      doubt = std::max(doubt, kFusedDoubt * fit.peak(other).area);
    }
  }
  return doubt;
}

/// The largest area that leaves every channel non-negative once the analyte is taken out.
double largest_area(const Observation& seen, const Decomposition& parts, const Region& region,
                    Index k) {
  const RunFit& fit = seen.fit.value();
  const Index last = parts.time.size() - 1;
  const double step = (parts.time(last) - parts.time(0)) / static_cast<double>(last);
  const Matrix peaks =
      parts.signal -
      signal::penalised_baseline(parts.signal, 30 * fit.members()[k].shape->sigma_min() / step);
  const Vector dual = fit.profile(k) / fit.profile(k).squaredNorm();
  const Vector under = peaks.transpose() * dual;
  const Vector noise =
      (region.noise.weighted_variance(seen.block.signal, parts.kept).transpose() * dual.cwiseAbs2())
          .cwiseSqrt();
  const double strongest = parts.spectra.col(k).maxCoeff();
  double bound = signal::kSaturated;
  for (Index c = 0; c < under.size(); ++c) {
    if (parts.spectra(c, k) < 0.1 * strongest) continue;
    // The baseline under a crowd of peaks is uncertain by a share of their height.
    const double slack = 4 * noise(c) + 0.15 * peaks.col(c).cwiseAbs().maxCoeff() * dual.sum();
    bound = std::min(bound, (under(c) + slack) / parts.spectra(c, k));
  }
  return bound;
}

/// Confines the ambiguous part of `estimate` to between zero and `bound`.
void truncate_to_bound(AreaEstimate& estimate, double bound) {
  constexpr int kSteps = 200;
  const double sd = estimate.ambiguity_sd;
  if (!(bound > 0) || sd < estimate.noise_sd || bound > estimate.area + 2 * sd) return;
  const double low = std::max(0.0, std::min(estimate.area, bound) - 6 * sd);
  const Eigen::ArrayXd areas = Eigen::ArrayXd::LinSpaced(kSteps, low, bound);
  const Eigen::ArrayXd exponent = -((areas - estimate.area) / sd).square() / 2;
  Eigen::ArrayXd density = (exponent - exponent.maxCoeff()).exp();
  density /= density.sum();
  const double mean = (density * areas).sum();
  // If the fit exceeds the bound, cutting it off must not make it look more precise than it was.
  const double overshoot = std::max(0.0, estimate.area - bound) / 2;
  estimate.ambiguity_sd = std::max(std::sqrt((density * (areas - mean).square()).sum()),
                                   std::min(overshoot, bound / 2));
  estimate.area = mean;
}

}  // namespace

double shape_misfit(const RunFit& fit, Index member) {
  const Member& expected = fit.members()[member];
  const double usual =
      std::sqrt(PeakShape::kWarps * (squared(expected.warp_sd) + squared(expected.shape_sd)));
  const double misfit = std::hypot(fit.peak(member).warp.norm(), fit.unexplained_share(member));
  return std::clamp(misfit - 2.5 * usual - 0.02, 0.0, 1.0);
}

AreaEstimate area_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member) {
  const RunFit& fit = seen.fit.value();
  const double noise_variance = fit.noise_variance(member);
  AreaEstimate estimate{fit.peak(member).area, std::sqrt(noise_variance),
                        std::sqrt(fit.area_variance(member) - noise_variance)};
  if (estimate.ambiguity_sd > 0.1 * estimate.area) {
    truncate_to_bound(estimate, largest_area(seen, parts, region, member));
  }
  estimate.ambiguity_sd = std::hypot(estimate.ambiguity_sd, mistakable_area(fit, member),
                                     hidden_share(fit, member) * std::max(0.0, estimate.area));
  return estimate;
}

}  // namespace coelute::resolve
