#include <fmt/format.h>

#include <algorithm>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// The whole interval may be this many times as wide as the resolution's share alone.
constexpr double kWholeOverResolution = 1.5;

/// A wide interval near zero is harmless if the LOD is below the reporting limit, or if the peak is
/// far smaller than that of a standard at that limit, however poor the curve.
bool is_surely_absent(const quantify::Series& series, const quantify::Entry& entry) {
  if (entry.detected()) return false;
  if (entry.result.lod / entry.scale.factor <= series.reporting_limit()) return true;
  if (!series.calibration || entry.by_addition) return false;
  const double most = entry.response.value + 2 * entry.response.sd();
  return std::ranges::any_of(
      series.calibration->points, [&](const quantify::CalibrationPoint& point) {
        return point.use == quantify::PointUse::used && point.level > 0 &&
               point.level <= series.reporting_limit() &&
               2 * most < point.response - 2 * point.response_sd - series.calibration->background;
      });
}

}  // namespace

/// The last rule. A result whose whole interval is too wide needs review, whatever the cause.
void flag_wide_interval(quantify::Series& series) {
  if (!series.is_target()) return;
  for (quantify::Entry& entry : series.entries) {
    Result& result = entry.result;
    if (!entry.is_sample() || !entry.has_value() || result.status != Status::ok) continue;
    const double half_width = (result.ci_high - result.ci_low) / 2 / entry.scale.factor;
    const double limit =
        kWholeOverResolution * std::max(series.analyte.qc.unresolved_pct / 100 * result.in_vial,
                                        negligible_uncertainty(series));
    if (half_width <= limit || is_surely_absent(series, entry)) continue;
    result.raise(
        {entry.by_addition ? FlagKind::addition_failed : FlagKind::calibration_fit, Status::review,
         half_width, limit,
         fmt::format("The {} the {} in the vial uncertain by {:.3g}: {}.",
                     entry.by_addition ? "additions leave" : "curve leaves",
                     amount_text(result.in_vial, series.method.unit), half_width,
                     entry.by_addition ? "repeat them, adding 1 to 3 times what the sample holds"
                                       : "calibrate again, with more standards near this level"),
         FlagUnit::in_vial});
  }
}

}  // namespace coelute::qc
