#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute {

void flag_checks(Series& series) {
  if (!series.is_target()) return;
  const double limit = series.analyte.qc.check_pct;
  for (Entry& entry : series.entries) {
    const double error_pct = entry.result.recovery_pct - 100;
    if (entry.role() != Role::check || !(std::abs(error_pct) > limit)) continue;
    entry.result.raise({FlagKind::check_failed, Status::review, error_pct, limit,
                        fmt::format("The check reads {:+.1f} % off its level: inject a fresh one, "
                                    "and calibrate again if that fails too.",
                                    error_pct)});
  }
}

}  // namespace coelute
