#include <fmt/format.h>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {

void flag_range(quantify::Series& series) {
  if (!series.calibration || series.analyte.kind == AnalyteKind::internal_standard) return;
  const std::string& unit = series.method.unit;
  const double highest = series.calibration->highest;
  const double lowest = series.calibration->lowest;
  const double tolerance = series.analyte.qc.above_range_pct / 100;
  for (quantify::Entry& entry : series.entries) {
    // Additions show their own linearity, and a surrogate is judged by its recovery.
    if (!entry.detected() || entry.by_addition) continue;
    if (!series.is_target() && entry.result.expected <= highest) continue;
    const double found = entry.result.in_vial;
    // A standard or check within the range has its own tolerance.
    const bool known = !entry.is_sample() && entry.result.expected <= highest &&
                       entry.result.recovery_pct <= 100 + series.analyte.qc.check_pct;
    if (found > (1 + tolerance) * highest && !known) {
      entry.result.raise({FlagKind::above_range, Status::review, found, (1 + tolerance) * highest,
                          fmt::format("The vial holds {}, above the top standard of {:.4g}: "
                                      "dilute and inject again.",
                                      amount_text(found, unit, 4), highest)});
    } else if (found < (1 - tolerance) * lowest && entry.quantified() && entry.is_sample()) {
      entry.result.raise({FlagKind::below_range, Status::ok, found, (1 - tolerance) * lowest,
                          fmt::format("The vial holds {}, below the lowest standard of "
                                      "{:.4g}: report it as an estimate.",
                                      amount_text(found, unit, 4), lowest)});
    }
  }
}

}  // namespace coelute::qc
