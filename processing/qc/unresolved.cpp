#include <fmt/format.h>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// The signal-to-noise ratio of a peak that anyone can see, as for a limit of quantification.
constexpr double kClearPeak = 10;

Flag unresolved_flag(double value, double limit, FlagUnit unit, const std::string& finding) {
  return {FlagKind::unresolved,
          Status::review,
          value,
          limit,
          finding + ": look at the resolved peak, and improve the separation or the clean-up.",
          unit};
}

void flag_outcome(const quantify::Series& series, quantify::Entry& entry) {
  const Peak& peak = *entry.peak;
  if (peak.outcome == Outcome::unconverged) {
    entry.result.raise(peak.iterations > 0
                           ? unresolved_flag(peak.iterations, series.analyte.resolve.max_iterations,
                                             FlagUnit::iterations, "The fit did not converge")
                           : unresolved_flag(kNoValue, kNoValue, FlagUnit::none,
                                             "The result is in doubt, because " + peak.reason));
  }
  // Without a curve, or without the end of the run, another flag already gives the cause.
  if (!std::isnan(quantify::response_of(peak).value) || !series.calibration ||
      entry.result.has(FlagKind::truncated_run)) {
    return;
  }
  if (peak.outcome == Outcome::not_covered) {
    entry.result.raise({FlagKind::not_measured, Status::rejected, kNoValue, kNoValue,
                        fmt::format("This run did not measure what the standards did, as {}: check "
                                    "the detector and the instrument's method.",
                                    peak.reason)});
  }
  entry.result.raise({FlagKind::unresolved, Status::rejected, kNoValue, kNoValue,
                      fmt::format("The peak could not be measured ({}): look at the run, and "
                                  "inject again.",
                                  peak.reason.empty() ? name_of(peak.outcome) : peak.reason)});
}

/// Names the reading that makes the interval too wide. The flag's value is its concentration.
void flag_rival(const quantify::Series& series, quantify::Entry& entry) {
  const Peak& peak = *entry.peak;
  Result& result = entry.result;
  const double apart = (peak.rival_area - peak.area) * entry.response.per_area / entry.slope;
  const double rival = std::max(0.0, result.concentration + apart * entry.scale.factor);
  if (!std::isfinite(apart + result.concentration)) return;
  const std::string& unit =
      entry.scale.lacks.empty() ? series.method.unit_of(entry.role()) : series.method.unit;
  result.raise({FlagKind::other_reading, Status::review, rival, result.concentration,
                fmt::format("If {}, the result is {}; if {}, it is {}: look at the "
                            "resolved peak, and choose.",
                            meaning_of(peak.reading), amount_text(result.concentration, unit),
                            other_reading_of(peak), amount_text(rival, unit))});
}

void flag_uncertainty(const quantify::Series& series, quantify::Entry& entry) {
  Result& result = entry.result;

  // The internal standard's share has a rule of its own.
  const double half_width =
      1.96 * quantify::response_of(*entry.peak).sd() * entry.response.per_area / entry.slope;
  const double limit = std::max(series.analyte.qc.unresolved_pct / 100 * result.in_vial,
                                negligible_uncertainty(series));
  if (!(half_width > limit)) return;
  entry.result.raise(
      unresolved_flag(half_width, limit, FlagUnit::in_vial,
                      fmt::format("Overlap and noise leave the {} in the vial uncertain by {}",
                                  amount_text(result.in_vial, series.method.unit),
                                  amount_text(half_width, series.method.unit))));
  flag_rival(series, entry);
  // Doubt about the amount of something that is there is no proof of absence.
  const Peak& peak = *entry.peak;
  if (!entry.detected() && (peak.ambiguity_sd > peak.area_sd || peak.signal_to_noise > kClearPeak))
    result.qualifier = Qualifier::below_loq;
}

void flag_shape(const QcLimits& limits, quantify::Entry& entry) {
  const Peak& peak = *entry.peak;
  if (peak.shape_misfit_pct > limits.shape_misfit_pct) {
    entry.result.raise(unresolved_flag(
        peak.shape_misfit_pct, limits.shape_misfit_pct, FlagUnit::percent,
        fmt::format("{:.0f} % of the peak does not fit the standards' shape, as under a similar "
                    "compound",
                    peak.shape_misfit_pct)));
  }
  if (peak.width_ratio < limits.width_ratio.low || peak.width_ratio > limits.width_ratio.high) {
    entry.result.raise(unresolved_flag(
        peak.width_ratio, limit_passed(limits.width_ratio, peak.width_ratio),
        FlagUnit::standard_widths,
        fmt::format("The peak is {:.2f} times as wide as the standards'", peak.width_ratio)));
  }
}

}  // namespace

void flag_unresolved(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (!entry.peak) continue;
    flag_outcome(series, entry);
    if (entry.has_value()) flag_uncertainty(series, entry);
    if (is_judged(series, entry)) flag_shape(series.analyte.qc, entry);
  }
}

}  // namespace coelute::qc
