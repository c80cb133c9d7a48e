// Standards that were injected after samples. They are checks of those samples as well.

#include <fmt/format.h>

#include <set>
#include <utility>

#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

using Vials = std::vector<quantify::Entry*>;

/// The uncertainty of a recovery that the peak's own noise and overlap cause, in per cent.
double noise_pct(const quantify::Entry& entry) {
  return 100 * entry.response.sd() / entry.slope / entry.result.expected;
}

/// A standard below the limit of quantification, or one that saturated the detector, says nothing
/// of the sensitivity.
bool can_judge(const quantify::Series& series, const quantify::Entry& entry) {
  return entry.role() == Role::standard && std::isfinite(entry.result.recovery_pct) &&
         entry.result.expected >= series.calibration->limits.loq && !entry.peak->saturated;
}

/// How far a standard is off, and what it may be, in per cent.
struct Miss {
  double error_pct = 0;
  double limit_pct = 0;
};

/// A closing standard also pulls the curve towards itself, or is taken for drift. So it is compared
/// with the `opening` standards as well, before any correction.
std::optional<Miss> miss_of(const quantify::Series& series, const quantify::Entry& standard,
                            const Vials& opening) {
  const QcLimits& limits = series.analyte.qc;
  const Result& result = standard.result;
  const quantify::AnalyteCalibration& curve = *series.calibration;
  const double limit = curve.levels > 1 && result.expected <= curve.lowest
                           ? std::max(limits.check_pct, limits.lowest_standard_error_pct)
                           : limits.check_pct;
  const double tolerance = std::max(limit, 3 * noise_pct(standard));
  if (std::abs(result.recovery_pct - 100) > tolerance)
    return Miss{result.recovery_pct - 100, limit};
  if (opening.empty()) return std::nullopt;
  double before = 0;
  double noise = 0;
  int replicates = 0;
  for (const quantify::Entry* earlier : opening) {
    if (earlier->result.expected != result.expected) continue;
    before += earlier->result.recovery_pct * earlier->drift;
    noise = std::max(noise, noise_pct(*earlier));
    ++replicates;
  }
  const double change = replicates > 0 ? result.recovery_pct * standard.drift * replicates / before
                                       : standard.drift / opening.back()->drift;
  const double change_pct = 100 * (change - 1);
  if (std::abs(change_pct) > std::max(limit, 3 * std::hypot(noise, noise_pct(standard))))
    return Miss{change_pct, limit};
  return std::nullopt;
}

void fail_sample(const quantify::Entry& standard, const Miss& miss, bool before,
                 quantify::Entry& sample) {
  sample.result.raise(
      {FlagKind::bracket_failed, Status::review, miss.error_pct, miss.limit_pct,
       fmt::format("The standard {} this sample, {}, reads {:+.1f} % off: inject the sample again "
                   "after a QC sample has passed.",
                   before ? "before" : "after", standard.label(), miss.error_pct)});
}

void fail_standard(const Miss& miss, quantify::Entry& standard) {
  standard.result.raise(
      {FlagKind::check_failed, Status::review, miss.error_pct, miss.limit_pct,
       fmt::format(
           "This standard follows samples, and reads {:+.1f} % off: inject a fresh one, and "
           "calibrate again if that fails too.",
           miss.error_pct)});
}

bool is_passed_check(const quantify::Series& series, const quantify::Entry& entry) {
  return entry.role() == Role::check && std::isfinite(entry.result.recovery_pct) &&
         !entry.result.has(FlagKind::check_failed) &&
         !entry.run.discarded.contains(series.analyte.name);
}

bool is_read_off_curve(const quantify::Entry& entry) {
  return entry.is_sample() && entry.has_value() && !entry.by_addition;
}

}  // namespace

/// A failed standard flags the samples back to the last standard or check that passed, and on to
/// the next one. As with a check, excluding it from the curve does not release them.
void flag_failed_standards(quantify::Series& series) {
  if (!series.is_target() || !series.calibration) return;
  Vials waiting;          // Samples since the last standard or check that passed.
  Vials opening, latest;  // The standards that passed, before and after the last samples.
  const quantify::Entry* failed = nullptr;
  Miss failure;
  bool after_sample = false;
  for (quantify::Entry& entry : series.entries) {
    if (is_read_off_curve(entry)) {
      if (failed) fail_sample(*failed, failure, true, entry);
      if (!latest.empty()) opening = std::exchange(latest, {});
      waiting.push_back(&entry);
      after_sample = true;
    }
    const bool judges = can_judge(series, entry);
    const std::optional<Miss> miss = judges ? miss_of(series, entry, opening) : std::nullopt;
    if (miss && after_sample) {
      for (quantify::Entry* sample : waiting) fail_sample(entry, *miss, false, *sample);
      fail_standard(*miss, entry);
      failed = &entry;
      failure = *miss;
      waiting.clear();
    } else if (is_passed_check(series, entry) ||
               (judges && !miss && !entry.run.discarded.contains(series.analyte.name))) {
      if (judges) latest.push_back(&entry);
      // Drift is corrected along a line, so a check part of the way does not vouch for it.
      if (judges || series.calibration->drift.empty()) waiting.clear();
      failed = nullptr;
    }
  }
}

/// Under `DriftModel::bracket` a sample needs a standard of the curve on either side.
void flag_open_brackets(quantify::Series& series) {
  if (!series.is_target() || !series.calibration ||
      series.analyte.curve.drift != DriftModel::bracket) {
    return;
  }
  std::set<int> positions;
  if (series.calibrations->sets == std::vector{series.sequence.own_set}) {
    for (const quantify::CalibrationPoint& point : series.calibration->points) {
      if (point.use == quantify::PointUse::used && point.level > 0)
        positions.insert(point.position);
    }
  }
  int position = 0;
  for (quantify::Entry& entry : series.entries) {
    ++position;
    const bool opened = !positions.empty() && *positions.begin() < position;
    if (!is_read_off_curve(entry) || entry.result.has(FlagKind::bracket_failed) ||
        (opened && position < *positions.rbegin())) {
      continue;
    }
    entry.result.raise(
        {FlagKind::unbracketed, Status::review, kNoValue, kNoValue,
         opened && !series.sequence.ended
             ? "No standard has followed this sample yet: wait for one."
             : fmt::format("No standard of the curve was injected {} this sample, as "
                           "calibration.drift asks: inject it again between standards.",
                           opened ? "after" : "before")});
  }
}

}  // namespace coelute::qc
