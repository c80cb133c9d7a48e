#include "processing/resolve/automatic/decide/fitted_peak.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace coelute::resolve {
namespace {

constexpr std::size_t kQualifierIons = 3;
constexpr double kWeakestQualifier = 0.1;  // Of the base peak.

/// Per scan, the noise along the analytes' spectra if the target were not there.
Vector variance_without(const Target& target, const Projection& run, const Decomposition& parts) {
  const signal::NoiseModel& noise = target.region.noise;
  if (noise.gain == 0) return run.noise_variance;
  const Matrix& signal = target.seen.block.signal;
  const Vector spectrum = parts.spectra.col(target.member);
  const Matrix rest = signal - parts.profiles.col(target.member).cwiseMax(0) *
                                   spectrum.cwiseQuotient(noise.weight(parts.kept)).transpose();
  const Vector share = spectrum.cwiseAbs2() / spectrum.squaredNorm();
  const Vector with = noise.weighted_variance(signal, parts.kept) * share;
  const Vector without = noise.weighted_variance(rest, parts.kept) * share;
  return run.noise_variance.cwiseProduct(without.cwiseQuotient(with).cwiseMin(1));
}

void add_figures_of_merit(Peak& peak, const Target& target, const Explanation& best,
                          const Decomposition& parts) {
  const RunFit& fit = *best.fit;
  const Vector variance = variance_without(target, fit.projection(), parts);
  peak.blank_sd = std::min(fit.blank_sd(target.member, variance), best.sd());
  const double length = parts.spectra.col(target.member).norm();
  const Vector profile = fit.peak(target.member).profile(parts.time);
  const double alone = length * std::sqrt(profile.cwiseAbs2().dot(variance.cwiseInverse()));
  peak.selectivity = std::min(1.0, 1 / (alone * peak.blank_sd));
  peak.noise = std::sqrt(target.region.noise.floor(parts.kept).mean());
  peak.net_signal_per_area = peak.noise / peak.blank_sd;
  peak.signal_to_noise =
      best.area * profile.maxCoeff() * length * peak.selectivity / std::sqrt(variance.mean());
}

double worst_ion_ratio_pct(const Vector& expected, const Vector& found, const Vector& sd) {
  Indices ions = numeric::first_indices(expected.size());
  std::ranges::stable_sort(ions, std::greater{}, [&](Index ion) { return expected(ion); });
  const Index base = ions.front();
  if (!(found(base) > 0)) return kNoValue;
  double worst = 0;
  for (std::size_t i = 1; i < ions.size() && i <= kQualifierIons; ++i) {
    const Index ion = ions[i];
    if (expected(ion) < kWeakestQualifier * expected(base)) break;
    const double due = expected(ion) / expected(base) * found(base);
    const double noise = std::hypot(sd(ion) / due, sd(base) / found(base));
    worst = std::max(worst, std::abs(found(ion) / due - 1) - 3 * noise);
  }
  return 100 * worst;
}

/// A compound that is resolved in time does not lower the match. Nor does a change that a shifted
/// wavelength scale or a tilted mass response explains.
void add_identity(Peak& peak, const Target& target, const Explanation& best,
                  const Decomposition& parts) {
  if (parts.kept.size() < 2 || !(best.area > 0)) return;
  const Observation& seen = target.seen;
  const Vector expected = best.area * parts.spectra.col(target.member);
  // Many interferents can imitate any peak, but then the batch still pins its area down.
  const bool changed = seen.change && (&best.fit->projection() == seen.changed.projection.get() ||
                                       best.ambiguity_sd > best.area / 10);
  const Vector extra = changed ? Vector(expected.norm() * target.gained(seen.change->unexplained))
                               : Vector::Zero(expected.size());
  const Vector profile = best.fit->peak(target.member).profile(parts.time);
  const double variance = profile.cwiseAbs2().dot(best.fit->projection().interferent_variance) /
                          squared(profile.squaredNorm());
  const double excess =
      std::max(0.0, extra.squaredNorm() - static_cast<double>(extra.size()) * variance);
  peak.spectral_match = expected.norm() / std::sqrt(expected.squaredNorm() + excess);
  if (target.learned.grid.detector != Detector::ms) return;
  if (std::isfinite(peak.ion_ratio_deviation_pct = seen.named_ratio_deviation_pct)) return;
  const Vector unweight = target.region.noise.weight(parts.kept).cwiseInverse();
  peak.ion_ratio_deviation_pct = worst_ion_ratio_pct(expected.cwiseProduct(unweight),
                                                     (expected + extra).cwiseProduct(unweight),
                                                     std::sqrt(variance) * unweight);
}

/// The share of the peak that its shape misses, beyond what standards and noise would explain.
double shape_misfit(const RunFit& fit, Index k) {
  const FittedPeak& peak = fit.peak(k);
  const Projection& run = fit.projection();
  FittedPeak unwarped = peak;
  unwarped.warp.setZero();
  const Vector own = peak.area * peak.profile(run.time);
  const double warped = (own - peak.area * unwarped.profile(run.time)).squaredNorm();
  const Vector rest = fit.metric().without_baseline(fit.residual() * peak.loading.normalized());
  const double carried = (fit.crosstalk() * peak.loading.normalized()).squaredNorm();
  const Vector nearness = (own.cwiseAbs() / (own.cwiseAbs().maxCoeff() + 1e-300)).cwiseSqrt();
  const Vector excess = rest.cwiseAbs2() - 3 * (1 + carried) * run.along_variance;
  const double left = std::max(0.0, nearness.dot(excess)) / peak.loading.squaredNorm();
  const double usual = 4 * std::hypot(peak.expected.warp_sd, peak.expected.shape_sd);
  return std::clamp(std::sqrt((warped + left) / (own.squaredNorm() + 1e-300)) - usual, 0.0, 1.0);
}

std::string reason_for(const Target& target, const Explanation& best, int interferents) {
  const Observation& seen = target.seen;
  const std::string company =
      seen.companions == 0 ? "alone" : fmt::format("with {} other runs", seen.companions);
  std::string reason = fmt::format(
      "the standards give its spectrum and peak shape; fitted {}, against {} interferent{}",
      company, interferents, interferents == 1 ? "" : "s");
  if (best.reading != Reading::as_standards)
    reason += fmt::format("; {}", meaning_of(best.reading));
  return reason;
}

/// Gives a member the profile of all its `peaks`, of which it is the first.
void join_lobes(Decomposition& parts, const RunFit& fit, const Indices& peaks) {
  const Index k = peaks.front();
  const Index main = std::ranges::max(peaks, {}, [&](Index j) { return fit.peak(j).area; });
  parts.elutions[k] += (fit.peak(main).present_form() - fit.peak(k).present_form()).head<3>();
  parts.profiles.col(k) = summed_profile(fit, peaks, parts.time) / fit.peak(k).loading.norm();
}

/// Drops the member's other lobes, and leaves the feet of neighbours to the interferents.
void keep_compounds(Decomposition& parts, const Explanation& reading) {
  Indices kept = numeric::first_indices(parts.profiles.cols());
  std::erase_if(kept, [&](Index j) {
    return reading.fit->peak(j).kind == FittedPeak::Kind::foot ||
           (j >= reading.fit->member_count() && std::ranges::count(reading.peaks, j) > 0);
  });
  parts.profiles = parts.profiles(Eigen::all, kept).eval();
  parts.spectra = parts.spectra(Eigen::all, kept).eval();
}

}  // namespace

Decomposition decompose(const Explanation& reading, const Observation& seen, const Region& region) {
  const RunFit& fit = *reading.fit;
  const signal::Block& block = seen.block;
  Decomposition parts = bare_window(block, region);
  parts.profiles.resize(block.time.size(), std::ssize(fit.peaks()));
  parts.spectra.resize(parts.signal.cols(), parts.profiles.cols());
  for (Index k = 0; k < parts.profiles.cols(); ++k) {
    const FittedPeak& peak = fit.peak(k);
    parts.profiles.col(k) = peak.area * peak.profile(block.time);
    parts.spectra.col(k) = fit.projection().directions * peak.loading;
    if (k >= fit.member_count()) continue;
    parts.spectra.col(k) = region.spectra(block.kept, k);
    const PeakShape& shape = *peak.expected.shape;
    parts.elutions.emplace_back(
        (peak.present_form() - shape.form_at(shape.typical_area())).head<3>());
  }
  if (reading.peaks.size() > 1) join_lobes(parts, fit, reading.peaks);
  keep_compounds(parts, reading);
  parts.fitted_peaks = parts.profiles.cols();
  const Index interferents = fit.projection().interferents.cols();
  add_background(parts, interferents, region.members.front().shape->sigma_min());
  add_interferents(parts, interferents);
  return parts;
}

Peak describe_peak(const Target& target, const Explanation& best, const Decomposition& parts) {
  const RunFit& fit = *best.fit;
  const FittedPeak& fitted = fit.peak(target.member);
  const PeakShape& shape = target.reference().shape;
  const PeakOutline usual = shape.outline_at(fitted.area);
  const PeakOutline found = shape.outline_at(fitted.area, fitted.elution);
  const double offset = target.seen.offset_min;
  const auto interferents = static_cast<int>(parts.profiles.cols() - fit.member_count());
  Peak peak{
      .outcome = Outcome::resolved,
      .reason = reason_for(target, best, interferents),
      .retention_min = found.apex_min + offset,
      .retention_shift_min = found.apex_min - usual.apex_min + offset,
      .retention_sd_min = target.learned.spread.scatter(target.analyte())(kShift),
      .width_min = signal::kHalfHeightWidth * usual.sigma_min,
      .width_ratio = found.sigma_min / usual.sigma_min,
      .shape_misfit_pct = 100 * shape_misfit(fit, target.member),
      .lack_of_fit_pct = lack_of_fit_pct(parts, target.region),
      .interferents = interferents,
      .evidence = evidence_of(parts, target.region, target.member, target.learned.grid, offset)};
  add_identity(peak, target, best, parts);
  add_figures_of_merit(peak, target, best, parts);
  return peak;
}

}  // namespace coelute::resolve
