#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute {
namespace {

bool is_check_of_analyte(const Entry& entry) {
  return entry.role() == Role::check && entry.result.expected > 0;
}

Flag failed_bracket(const Entry& check, const Flag& failure, bool before) {
  return {FlagKind::bracket_failed, Status::review, failure.value, failure.limit,
          fmt::format("The check {} {} this sample reads {:+.1f} % off: inject the sample again "
                      "after a check has passed.",
                      check.label(), before ? "before" : "after", failure.value)};
}

/// For the samples after the last check that gave a result. `lost` is a later one that gave none.
std::optional<Flag> open_bracket(const Series& series, const Entry* lost, bool any_check) {
  const bool required = series.analyte.qc.require_closing_check;
  if (!series.sequence.ended) {
    if (!required) return std::nullopt;
    return Flag{FlagKind::unbracketed, Status::review, kNoValue, kNoValue,
                "No check has followed this sample yet: wait for one."};
  }
  if (lost) {
    return Flag{FlagKind::unbracketed, Status::review, kNoValue, kNoValue,
                fmt::format("The closing check {} gave no result: inject a check now, before "
                            "releasing this sample.",
                            lost->label())};
  }
  if (!required && !any_check) return std::nullopt;
  return Flag{FlagKind::unbracketed, required ? Status::review : Status::ok, kNoValue, kNoValue,
              "No check follows this sample: end each sequence with one."};
}

}  // namespace

/// A failed check puts in doubt every sample back to the last sign of health, and on to the next.
void flag_brackets(Series& series) {
  if (!series.is_target()) return;
  std::vector<Entry*> waiting;  // Samples since the last check.
  std::size_t before_lost = 0;  // How many of them a check without a result should have closed.
  const Entry* lost = nullptr;
  std::optional<Flag> failure;
  bool any_check = false;
  for (Entry& entry : series.entries) {
    if (entry.is_sample() && entry.has_value() && !entry.by_addition) {
      if (failure) entry.result.raise(*failure);
      waiting.push_back(&entry);
    }
    if (!is_check_of_analyte(entry)) continue;
    any_check = true;
    if (!entry.has_value()) {
      lost = &entry;
      before_lost = waiting.size();
      continue;
    }
    failure.reset();
    if (const Flag* failed = entry.result.find(FlagKind::check_failed)) {
      for (Entry* sample : waiting) sample->result.raise(failed_bracket(entry, *failed, false));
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

}  // namespace coelute
