#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

bool is_check_of_analyte(const quantify::Entry& entry) {
  return entry.role() == Role::check &&
         (entry.result.expected > 0 || entry.result.has(FlagKind::missing_level));
}

/// A passed check that a reviewer has rejected no longer counts. A failed check counts even if it
/// was rejected, so that rejecting it cannot release the samples.
bool gave_verdict(const quantify::Series& series, const quantify::Entry& check) {
  if (check.result.has(FlagKind::check_failed)) return true;
  return std::isfinite(check.result.recovery_pct) &&
         !check.run.discarded.contains(series.analyte.name);
}

/// A stored calibration is in doubt from its last failed check until one passes.
std::optional<Flag> inherited_failure(const quantify::Series& series) {
  const std::vector<quantify::EarlierCheck>& checks = series.sequence.earlier_checks;
  const auto last =
      std::find_if(checks.rbegin(), checks.rend(), [&](const quantify::EarlierCheck& check) {
        return check.analyte == series.analyte.name && check.same_sets &&
               (check.failed || !check.rejected);
      });
  if (last == checks.rend() || !last->failed) return std::nullopt;
  return Flag{
      FlagKind::bracket_failed, Status::review, last->recovery_pct - 100,
      series.analyte.qc.check_pct,
      fmt::format("The last QC sample on this calibration, in an earlier sequence, read {:+.1f} % "
                  "off: inject the sample again after a QC sample has passed.",
                  last->recovery_pct - 100)};
}

Flag failed_bracket(const quantify::Entry& check, const Flag& failure, bool before) {
  return {
      FlagKind::bracket_failed,
      Status::review,
      failure.value,
      failure.limit,
      fmt::format("The QC sample {} this sample, {}, reads {:+.1f} % off: inject the sample again "
                  "after a QC sample has passed.",
                  before ? "before" : "after", check.label(), failure.value),
      failure.unit};
}

/// For the samples after the last check that gave a result. `lost` is a later one that gave none.
std::optional<Flag> open_bracket(const quantify::Series& series, const quantify::Entry* lost,
                                 bool any_check) {
  const bool required = series.analyte.qc.require_closing_check;
  if (!series.sequence.ended) {
    if (!required) return std::nullopt;
    return Flag{FlagKind::unbracketed, Status::review, kNoValue, kNoValue,
                "No QC sample has followed this sample yet: wait for one."};
  }
  if (lost) {
    return Flag{
        FlagKind::unbracketed, Status::review, kNoValue, kNoValue,
        fmt::format("The closing QC sample {} gave no usable result: inject one now, before "
                    "releasing this sample.",
                    lost->label())};
  }
  if (!required && !any_check) return std::nullopt;
  return Flag{FlagKind::unbracketed, required ? Status::review : Status::ok, kNoValue, kNoValue,
              "No QC sample follows this sample: end each sequence with one."};
}

}  // namespace

/// A failed check flags every sample back to the last passed check, and on to the next one.
void flag_brackets(quantify::Series& series) {
  if (!series.is_target()) return;
  std::vector<quantify::Entry*> waiting;  // Samples since the last check.
  std::size_t before_lost = 0;  // How many of them a check without a result should have closed.
  const quantify::Entry* lost = nullptr;
  std::optional<Flag> failure = inherited_failure(series);
  bool any_check = false;
  for (quantify::Entry& entry : series.entries) {
    if (entry.is_sample() && entry.has_value() && !entry.by_addition) {
      if (failure) entry.result.raise(*failure);
      waiting.push_back(&entry);
    }
    if (!is_check_of_analyte(entry)) continue;
    any_check = true;
    if (!gave_verdict(series, entry)) {
      lost = &entry;
      before_lost = waiting.size();
      continue;
    }
    failure.reset();
    if (const Flag* failed = entry.result.find(FlagKind::check_failed)) {
      for (quantify::Entry* sample : waiting)
        sample->result.raise(failed_bracket(entry, *failed, false));
      failure = failed_bracket(entry, *failed, true);
    }
    waiting.clear();
    before_lost = 0;
  }
  for (std::size_t i = 0; i < waiting.size(); ++i) {
    if (auto flag = open_bracket(series, i < before_lost ? lost : nullptr, any_check)) {
      waiting[i]->result.raise(std::move(*flag));
    }
  }
}

/// A failed check or standard already says that the sensitivity has changed.
void drop_drift_beside_failures(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (!entry.result.has(FlagKind::bracket_failed)) continue;
    std::erase_if(entry.result.flags, [](const Flag& f) { return f.kind == FlagKind::drift; });
  }
}

}  // namespace coelute::qc
