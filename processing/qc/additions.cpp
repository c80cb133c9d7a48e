#include <fmt/format.h>

#include <array>
#include <map>

#include "processing/model/flag_text.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::qc {
namespace {

/// Faults of an addition that leave it in the line, and so bend the sample's result.
constexpr std::array kBiasingFlags{
    FlagKind::unresolved,        FlagKind::identity,           FlagKind::retention_shift,
    FlagKind::internal_standard, FlagKind::surrogate_recovery, FlagKind::carryover,
    FlagKind::run_changed,       FlagKind::sample_changed,     FlagKind::run_reused,
    FlagKind::preparation,       FlagKind::injection_volume,   FlagKind::unit_mismatch};

/// An addition that the list leaves without a level or a parent corrects nothing. Its sample, which
/// for an orphan is taken to be the one before it, would pass with the matrix effect still in it.
void flag_unused_additions(quantify::Series& series) {
  quantify::Entry* latest = nullptr;
  for (quantify::Entry& entry : series.entries) {
    if (entry.role() == Role::unknown) latest = &entry;
    if (entry.role() != Role::addition) continue;
    if (entry.parent && !entry.result.has(FlagKind::missing_level)) continue;
    quantify::Entry* sample = entry.parent ? &series.entries[*entry.parent] : latest;
    if (sample == nullptr || sample->by_addition || !sample->has_value()) continue;
    sample->result.raise({FlagKind::addition_failed, Status::review, kNoValue, kNoValue,
                          fmt::format("The addition {} has no {}, so this value is not corrected "
                                      "for the matrix: correct the sample list.",
                                      entry.label(), entry.parent ? "level" : "known parent")});
  }
}

void flag_repeats_without_additions(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (entry.by_addition || !entry.has_value() ||
        !entry.run.added_to_original.contains(series.analyte.name))
      continue;
    entry.result.raise({FlagKind::addition_failed, Status::review, kNoValue, kNoValue,
                        "The injection that this one replaces had additions, and this value is not "
                        "corrected for the matrix: repeat the additions too."});
  }
}

}  // namespace

void flag_additions(quantify::Series& series) {
  if (series.is_target()) {
    flag_unused_additions(series);
    flag_repeats_without_additions(series);
  }
  std::map<std::string_view, Flag> doubts;  // By the parent's name.
  for (const quantify::Entry& entry : series.entries) {
    const Result& result = entry.result;
    if (entry.role() != Role::addition || !entry.by_addition || !(result.expected > 0) ||
        entry.run.superseded || result.has(FlagKind::saturation) ||
        result.has(FlagKind::truncated_run)) {
      continue;
    }
    if (entry.run.rejected.contains(series.analyte.name)) {
      doubts.try_emplace(entry.run.injection.parent,
                         Flag{FlagKind::addition_failed, Status::review, kNoValue, kNoValue,
                              fmt::format("A reviewer rejected the addition {}, which is still in "
                                          "the line: take it off the sample list.",
                                          entry.label())});
    }
    for (const FlagKind kind : kBiasingFlags) {
      const Flag* fault = result.find(kind);
      const bool only_informs =
          (kind == FlagKind::preparation || kind == FlagKind::injection_volume) && fault &&
          fault->severity == Status::ok;
      if (!fault || only_informs) continue;
      doubts.try_emplace(entry.run.injection.parent,
                         Flag{FlagKind::addition_failed, Status::review, fault->value, fault->limit,
                              fmt::format("The addition {} is in doubt ({}): look at it first.",
                                          entry.label(), name_of(kind)),
                              settled_unit(*fault)});
    }
  }
  for (quantify::Entry& entry : series.entries) {
    if (!entry.by_addition || entry.role() == Role::addition) continue;
    const Injection& injection = entry.run.injection;
    const auto found = doubts.find(entry.parent ? injection.parent : injection.sample);
    if (found != doubts.end()) entry.result.raise(found->second);
  }
}

}  // namespace coelute::qc
