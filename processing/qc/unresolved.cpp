#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

Flag unresolved_flag(double value, double limit, const std::string& finding) {
  return {FlagKind::unresolved, Status::review, value, limit,
          finding + ": look at the resolved peak, and improve the separation or the clean-up."};
}

void flag_outcome(const quantify::Series& series, quantify::Entry& entry) {
  const Peak& peak = *entry.peak;
  if (peak.outcome == Outcome::unconverged) {
    entry.result.raise(unresolved_flag(peak.iterations, series.analyte.resolve.max_iterations,
                                       "The fit did not converge"));
  }
  // Without a curve, or without the end of the run, another flag already gives the cause.
  if (!std::isnan(quantify::response_of(peak).value) || !series.calibration ||
      entry.result.has(FlagKind::truncated_run)) {
    return;
  }
  entry.result.raise({FlagKind::unresolved, Status::rejected, kNoValue, kNoValue,
                      fmt::format("The peak could not be measured ({}): look at the run, and "
                                  "inject again.",
                                  peak.reason.empty() ? name_of(peak.outcome) : peak.reason)});
}

void flag_uncertainty(const quantify::Series& series, quantify::Entry& entry) {
  const Result& result = entry.result;

  // The internal standard's share has a rule of its own.
  const double half_width =
      1.96 * quantify::response_of(*entry.peak).sd() * entry.response.per_area / entry.slope;
  const double limit = std::max(series.analyte.qc.unresolved_pct / 100 * result.in_vial,
                                negligible_uncertainty(series));
  if (!(half_width > limit)) return;
  entry.result.raise(unresolved_flag(
      half_width, limit,
      fmt::format("Overlap and noise leave the {:.3g} {} in the vial uncertain by {:.3g}",
                  result.in_vial, series.method.unit, half_width)));
}

void flag_shape(const QcLimits& limits, quantify::Entry& entry) {
  const Peak& peak = *entry.peak;
  if (peak.shape_misfit_pct > limits.shape_misfit_pct) {
    entry.result.raise(unresolved_flag(
        peak.shape_misfit_pct, limits.shape_misfit_pct,
        fmt::format("{:.0f} % of the peak does not fit the standards' shape, as under a similar "
                    "compound",
                    peak.shape_misfit_pct)));
  }
  if (peak.width_ratio < limits.width_ratio.low || peak.width_ratio > limits.width_ratio.high) {
    entry.result.raise(unresolved_flag(
        peak.width_ratio, limit_passed(limits.width_ratio, peak.width_ratio),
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
