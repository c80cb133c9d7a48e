#include <fmt/format.h>

#include "processing/model/units.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// A level of zero has no recovery, so it is held to the limit of a blank.
void flag_empty_check(const quantify::Series& series, quantify::Entry& check) {
  if (!exceeds_blank_limit(series, check)) return;
  const Result& result = check.result;
  check.result.raise({FlagKind::check_failed, Status::review, result.in_vial, blank_limit(series),
                      fmt::format("The QC sample should hold none, and holds {}: correct the "
                                  "list, or find the source.",
                                  amount_text(result.in_vial, series.method.unit)),
                      FlagUnit::in_vial});
}

std::string remedy_for_check(const quantify::Series& series, const quantify::Entry& check) {
  const double before_dilution_pct = check.result.recovery_pct * check.run.injection.factor;
  if (series.method.levels.standard_levels == StandardLevels::automatic &&
      std::abs(before_dilution_pct - 100) <= series.analyte.qc.check_pct) {
    return "set calibration.standard_levels to before_dilution if that level is the one before "
           "its dilution";
  }
  return remedy_for_pair(check, check, "inject a fresh one, and calibrate again if that fails too");
}

}  // namespace

void flag_checks(quantify::Series& series) {
  if (!series.is_target()) return;
  const double limit = series.analyte.qc.check_pct;
  for (quantify::Entry& entry : series.entries) {
    if (entry.role() == Role::check && entry.result.expected == 0) flag_empty_check(series, entry);
    const double error_pct = entry.result.recovery_pct - 100;
    if (entry.role() != Role::check || !(std::abs(error_pct) > limit)) continue;
    entry.result.raise({FlagKind::check_failed, Status::review, error_pct, limit,
                        fmt::format("The QC sample reads {:+.1f} % off its level: {}.", error_pct,
                                    remedy_for_check(series, entry))});
  }
}

}  // namespace coelute::qc
