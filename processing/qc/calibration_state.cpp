#include <fmt/format.h>

#include <map>

#include "processing/qc/rules.hpp"
#include "processing/quantify/screening.hpp"

namespace coelute::qc {
namespace {

/// A standard that was dropped for missing its level is itself a wrong number.
void flag_own_outliers(quantify::Series& series) {
  std::map<std::string_view, const quantify::CalibrationPoint*> outliers;
  for (const quantify::CalibrationPoint& point : series.calibration->points) {
    const bool misses =
        std::abs(point.error_pct) >
        quantify::tolerance_pct(series.analyte.qc, point.level, series.calibration->lowest);
    if (point.set == series.sequence.own_set &&
        (point.use == quantify::PointUse::outlier ||
         (point.use == quantify::PointUse::excluded && misses))) {
      outliers[point.file] = &point;
    }
  }
  for (quantify::Entry& entry : series.entries) {
    const auto found = outliers.find(entry.run.injection.file);
    if (entry.role() != Role::standard || found == outliers.end()) continue;
    entry.result.raise({FlagKind::standard_dropped, Status::review, found->second->error_pct,
                        series.analyte.qc.standard_error_pct,
                        fmt::format("This standard is not in the curve because {}: check how it "
                                    "was made up and what the list says of it.",
                                    found->second->note),
                        FlagUnit::percent});
  }
}

std::string advice_without_calibration(const quantify::MeasuredSequence& sequence) {
  const std::string& why = sequence.why_uncalibrated;
  return fmt::format(
      "This sequence has no calibration{}{}: this result will follow once it has one.",
      why.empty() ? "" : ", because ", why);
}

void flag_age(const quantify::Series& series, quantify::Entry& entry, double max_age_days) {
  const std::optional<double> age = entry.run.set_age_days;
  if (age > max_age_days) {
    entry.result.raise({FlagKind::calibration_expired, Status::review, *age, max_age_days,
                        fmt::format("The calibration was {:.1f} days old at this injection: run "
                                    "new standards, and reprocess.",
                                    *age)});
  } else if (!age && series.sequence.own_set.empty()) {
    entry.result.raise({FlagKind::calibration_expired, Status::review, kNoValue, max_age_days,
                        "The calibration's age is limited, but unknown: give samples and standards "
                        "their `acquired` times in the sample list."});
  }
}

}  // namespace

void flag_calibration(quantify::Series& series) {
  const std::optional<double> max_age = series.method.sets.max_age_days;
  for (quantify::Entry& entry : series.entries) {
    if (entry.run.state != quantify::RunState::measured || entry.by_addition) continue;
    if (!series.calibrations || !entry.peak) {
      entry.result.raise({FlagKind::no_calibration, Status::review, kNoValue, kNoValue,
                          advice_without_calibration(series.sequence)});
      continue;
    }
    for (const Flag& flag : series.calibrations->analytes[series.index()].flags)
      entry.result.raise(flag);
    if (max_age) flag_age(series, entry, *max_age);
  }
  if (series.calibration) flag_own_outliers(series);
}

}  // namespace coelute::qc
