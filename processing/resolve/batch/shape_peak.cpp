#include "processing/resolve/batch/shape_peak.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "processing/resolve/batch/ambiguity.hpp"
#include "processing/resolve/batch/identity.hpp"
#include "processing/signal/peak_filter.hpp"

namespace coelute::resolve {
namespace {

/// Saturation within this many standard deviations of the apex bears on the peak.
constexpr double kSaturationReach = 3;

bool is_saturated(const signal::Block& block, const PeakShape& shape) {
  const Interval core = shape.around(kSaturationReach, kSaturationReach);
  return std::ranges::any_of(block.saturated_times, [&](double t) { return core.contains(t); });
}

/// Per scan, the noise along the analytes' spectra if `member` were not there.
Vector variance_without(const Observation& seen, const Decomposition& parts, const Region& region,
                        Index member) {
  const Projection& run = seen.fit.value().projection();
  if (region.noise.gain == 0) return run.noise_variance;
  const Vector unweight = region.noise.weight(parts.kept).cwiseInverse();
  const Vector spectrum = parts.spectra.col(member);
  const Matrix rest = seen.block.signal - parts.profiles.col(member).cwiseMax(0) *
                                              spectrum.cwiseProduct(unweight).transpose();
  const Vector share = spectrum.cwiseAbs2() / spectrum.squaredNorm();
  const Vector with = region.noise.weighted_variance(seen.block.signal, parts.kept) * share;
  const Vector without = region.noise.weighted_variance(rest, parts.kept) * share;
  return run.noise_variance.cwiseProduct(without.cwiseQuotient(with).cwiseMin(1));
}

void add_figures_of_merit(Peak& peak, const Observation& seen, const Decomposition& parts,
                          const Region& region, Index member) {
  const RunFit& fit = seen.fit.value();
  const Vector variance = variance_without(seen, parts, region, member);
  const double blank_sd = std::sqrt(fit.blank_variance(member, variance));
  // If ambiguity could account for the whole peak, it enters the detection limit too.
  const bool doubtful = peak.area < 3 * peak.ambiguity_sd;
  peak.blank_sd = doubtful ? std::hypot(peak.area_sd, peak.ambiguity_sd) : blank_sd;
  const double length = parts.spectra.col(member).norm();
  const double alone =
      length * std::sqrt(fit.profile(member).cwiseAbs2().dot(variance.cwiseInverse()));
  peak.selectivity = std::min(1.0, 1 / (alone * blank_sd));
  peak.noise = std::sqrt(region.noise.floor(parts.kept).mean());
  peak.net_signal_per_area = peak.noise / blank_sd;
  peak.signal_to_noise = peak.area * fit.members()[member].shape->height() * length *
                         peak.selectivity / std::sqrt(variance.mean());
}

std::string reason_for(const Observation& seen, int interferents) {
  const std::string company =
      seen.companions == 0 ? "alone" : fmt::format("with {} other runs", seen.companions);
  return fmt::format(
      "the standards give its spectrum and peak shape; fitted {}, against {} interferent{}",
      company, interferents, interferents == 1 ? "" : "s");
}

}  // namespace

std::optional<Peak> missing_peak(const Observation& seen, const Region& region, Index member) {
  if (seen.out_of_time) {
    return Peak{.outcome = Outcome::out_of_time, .reason = "the fit passed its time limit"};
  }
  const PeakShape& shape = *region.members[member].shape;
  const Vector& time = seen.block.time;
  const bool saturated = is_saturated(seen.block, shape);
  if (!seen.failure.empty()) {
    return Peak{.outcome = Outcome::failed, .reason = seen.failure, .saturated = saturated};
  }
  const Interval core = shape.around(1, 1);
  if (!seen.fit || time(0) > core.low || time(time.size() - 1) < core.high) {
    return Peak{.outcome = saturated ? Outcome::failed : Outcome::not_covered,
                .reason = saturated ? "too few scans are unsaturated"
                                    : "the run lacks its time or its channels",
                .saturated = saturated};
  }
  const double variance = seen.fit->area_variance(member);
  if (!std::isfinite(seen.fit->peak(member).area) || !std::isfinite(variance) || variance <= 0) {
    return Peak{.outcome = Outcome::failed, .reason = "the data admit no fit"};
  }
  return std::nullopt;
}

Peak shape_peak(const Observation& seen, const Decomposition& parts, const LearnedModel& learned,
                const Region& region, Index member, const signal::ChannelGrid& grid) {
  const RunFit& fit = seen.fit.value();
  const PeakShape& shape = *region.members[member].shape;
  const Elution& elution = fit.peak(member).elution;
  AreaEstimate estimate = area_of(seen, parts, region, member);
  const Identity identity = identity_of(seen, parts, region, member, grid.detector);
  if (identity.spectral_match < 1) {
    // A change of spectrum is seen only where it is orthogonal to the standards' spectrum. An equal
    // change along that spectrum would alter the area unseen, so it counts as ambiguity.
    const double across = std::tan(std::acos(identity.spectral_match));
    estimate.ambiguity_sd = std::max(estimate.ambiguity_sd, std::min(across, 1.0) * estimate.area);
  }
  const auto interferents = static_cast<int>(parts.profiles.cols() - fit.member_count());
  Peak peak{.outcome = Outcome::resolved,
            .reason = reason_for(seen, interferents),
            .area = estimate.area,
            .area_sd = estimate.noise_sd,
            .ambiguity_sd = estimate.ambiguity_sd,
            .retention_min = shape.apex_min() + elution(kShift) + seen.offset_min,
            .retention_shift_min = elution(kShift) + seen.offset_min,
            .retention_sd_min = learned.drift.scatter(region.analytes[member])(kShift),
            .width_min = signal::kHalfHeightWidth * shape.sigma_min(),
            .width_ratio = std::exp(elution(kWidth)),
            .spectral_match = identity.spectral_match,
            .ion_ratio_deviation_pct = identity.ion_ratio_deviation_pct,
            .shape_misfit_pct = 100 * shape_misfit(fit, member),
            .lack_of_fit_pct = lack_of_fit_pct(parts, region),
            .interferents = interferents,
            .saturated = is_saturated(seen.block, shape),
            .evidence = evidence_of(parts, region, member, grid, seen.offset_min)};
  add_figures_of_merit(peak, seen, parts, region, member);
  return peak;
}

}  // namespace coelute::resolve
