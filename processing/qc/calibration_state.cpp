#include <fmt/format.h>

#include <map>

#include "processing/qc/rules.hpp"

namespace coelute {
namespace {

/// A standard that screening dropped is itself a wrong number.
void flag_own_outliers(Series& series) {
  std::map<std::string_view, const CalibrationPoint*> outliers;
  for (const CalibrationPoint& point : series.calibration->points) {
    if (point.set == series.sequence.own_set && point.use == PointUse::outlier) {
      outliers[point.file] = &point;
    }
  }
  for (Entry& entry : series.entries) {
    const auto found = outliers.find(entry.run.injection.file);
    if (entry.role() != Role::standard || found == outliers.end()) continue;
    entry.result.raise({FlagKind::standard_dropped, Status::review, found->second->error_pct,
                        series.analyte.qc.standard_error_pct,
                        fmt::format("This standard is not in the curve because {}: check how it "
                                    "was made up and what the list says of it.",
                                    found->second->note)});
  }
}

}  // namespace

void flag_calibration(Series& series) {
  const std::size_t index = &series.analyte - series.method.analytes.data();
  const std::optional<double> max_age = series.method.sets.max_age_days;
  for (Entry& entry : series.entries) {
    if (entry.run.state != RunState::measured || entry.by_addition) continue;
    if (!series.calibrations || !entry.peak) {
      entry.result.raise({FlagKind::no_calibration, Status::review, kNoValue, kNoValue,
                          "There is no calibration for this method yet: run its standards, and "
                          "this result will follow."});
      continue;
    }
    for (const Flag& flag : series.calibrations->analytes[index].flags) entry.result.raise(flag);
    if (max_age && entry.run.set_age_days && *entry.run.set_age_days > *max_age) {
      entry.result.raise({FlagKind::calibration_expired, Status::review, *entry.run.set_age_days,
                          *max_age,
                          fmt::format("The calibration was {:.1f} days old at this injection: run "
                                      "new standards, and reprocess.",
                                      *entry.run.set_age_days)});
    }
  }
  if (series.calibration) flag_own_outliers(series);
}

}  // namespace coelute
