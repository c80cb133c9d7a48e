#include <fmt/format.h>

#include <array>
#include <map>

#include "processing/qc/rules.hpp"

namespace coelute {
namespace {

/// Faults of an addition that leave it in the line, and so bend the sample's result.
constexpr std::array kBendingFaults{FlagKind::unresolved,         FlagKind::identity,
                                    FlagKind::retention_shift,    FlagKind::internal_standard,
                                    FlagKind::surrogate_recovery, FlagKind::carryover};

}  // namespace

void flag_additions(Series& series) {
  std::map<std::string_view, Flag> doubts;  // By the parent's name.
  for (const Entry& entry : series.entries) {
    const Result& result = entry.result;
    if (entry.role() != Role::addition || !entry.by_addition || !(result.expected > 0) ||
        result.has(FlagKind::saturation) || result.has(FlagKind::truncated_run)) {
      continue;
    }
    for (const FlagKind kind : kBendingFaults) {
      const Flag* fault = result.find(kind);
      if (!fault) continue;
      doubts.try_emplace(entry.run.injection.parent,
                         Flag{FlagKind::addition_failed, Status::review, fault->value, fault->limit,
                              fmt::format("The addition {} is in doubt ({}): look at it first.",
                                          entry.label(), name_of(kind))});
    }
  }
  for (Entry& entry : series.entries) {
    if (!entry.by_addition || entry.role() == Role::addition) continue;
    const Injection& injection = entry.run.injection;
    const auto found = doubts.find(entry.parent ? injection.parent : injection.sample);
    if (found != doubts.end()) entry.result.raise(found->second);
  }
}

}  // namespace coelute
