#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// The whole interval may be this many times as wide as the resolution's share alone.
constexpr double kWholeOverResolution = 1.5;

}  // namespace

/// The last rule. A result whose whole interval is too wide needs review, whatever the cause.
void flag_wide_interval(quantify::Series& series) {
  if (!series.is_target()) return;
  for (quantify::Entry& entry : series.entries) {
    Result& result = entry.result;
    if (!entry.is_sample() || !entry.has_value() || result.status != Status::ok) continue;
    const double half_width = (result.ci_high - result.ci_low) / 2 / entry.run.injection.factor;
    const double limit =
        kWholeOverResolution * std::max(series.analyte.qc.unresolved_pct / 100 * result.in_vial,
                                        negligible_uncertainty(series));
    if (half_width <= limit) continue;
    // A wide interval near zero is harmless if the peak is absent and its LOD is below the
    // reporting limit.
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

}  // namespace coelute::qc
