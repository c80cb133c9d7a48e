#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/sequencer/sequence_state.hpp"
#include "daemon/store/sets.hpp"
#include "processing/model/method.hpp"

namespace coelute::sequencer {

/// A global model spans the newest of the sets, so that its cost does not grow with the years.
inline constexpr std::size_t kMostSetsInModel = 12;

/// A set takes the blanks nearest to its standards. The others are resolved like unknowns.
inline constexpr std::size_t kMostBlanksInSet = 6;
inline constexpr std::size_t kMostMatrixBlanksInSet = 12;

/// The runs that make a sequence's own set as things stand; none without a standard. Standards
/// that follow each other count once the last is in, so that no curve is drawn through half of
/// them.
std::vector<store::SetRun> own_set_runs(const SequenceState& state,
                                        const std::map<store::Id, std::set<std::string>>& excluded);

struct SetChoice {
  std::vector<store::SetRecord> sets;  ///< Oldest first.
  std::string why_none;                ///< If there are none.
};

/// The sets that a sequence is to be quantified with. docs/commands.md gives the rules.
SetChoice choose_sets(store::Database& database, const store::SequenceRecord& sequence,
                      const Method& method, const SequenceState& state);

/// Whether a value of `calibration.sets` names one set.
inline bool is_pin(const std::string& use) { return use != "latest" && use != "all"; }

/// The set that "NAME" or "NAME@VERSION" stands for among the sequence's instrument and method.
/// Levels in another unit than the method's would give wrong numbers, so no such set is ever
/// chosen.
SetChoice pinned_set(store::Database& database, const store::SequenceRecord& sequence,
                     const std::string& unit, const std::string& pin);

/// From a set's last standard to an injection, in either direction.
std::optional<double> set_age_days(const store::SetRecord& set, std::optional<Instant> injected);

}  // namespace coelute::sequencer
