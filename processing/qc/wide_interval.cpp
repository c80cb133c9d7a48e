#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute {
namespace {

/// The whole interval may be this many times as wide as the resolution's share alone.
constexpr double kWholeOverResolution = 1.5;

}  // namespace

/// The last guard: whatever the cause, a result known this poorly is not released unseen.
void flag_wide_interval(Series& series) {
  if (!series.is_target()) return;
  for (Entry& entry : series.entries) {
    Result& result = entry.result;
    if (!entry.is_sample() || !entry.has_value() || result.status != Status::ok) continue;
    const double half_width = (result.ci_high - result.ci_low) / 2 / entry.run.injection.factor;
    const double limit =
        kWholeOverResolution * std::max(series.analyte.qc.unresolved_pct / 100 * result.in_vial,
                                        negligible_uncertainty(series));
    if (half_width <= limit) continue;
    // The curve's doubt near zero is harmless if the peak is absent and its limit low enough.
    const double lod = result.lod / entry.run.injection.factor;
    if (!entry.detected() && lod <= series.reporting_limit()) continue;
    result.raise(
        {entry.by_addition ? FlagKind::addition_failed : FlagKind::calibration_fit, Status::review,
         half_width, limit,
         fmt::format("The {} the {:.3g} {} in the vial uncertain by {:.3g}: {}.",
                     entry.by_addition ? "additions leave" : "curve leaves", result.in_vial,
                     series.method.unit, half_width,
                     entry.by_addition ? "repeat them, adding 1 to 3 times what the sample holds"
                                       : "calibrate again, with more standards near this level")});
  }
}

}  // namespace coelute
