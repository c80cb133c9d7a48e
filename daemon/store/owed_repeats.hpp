#pragma once

#include <span>
#include <string>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/flag.hpp"

// Which vials have to be injected again. repeats.hpp deals with the repeats once they are measured.

namespace coelute::store {

/// The flags that another injection, or another preparation, is the usual answer to.
inline constexpr std::array kRepeatFlags{
    FlagKind::truncated_run,     FlagKind::saturation,          FlagKind::above_range,
    FlagKind::internal_standard, FlagKind::surrogate_recovery,  FlagKind::bracket_failed,
    FlagKind::carryover,         FlagKind::blank_contaminated,  FlagKind::suitability_failed,
    FlagKind::spike_recovery,    FlagKind::duplicate_difference};

/// SQL for `current_results.repeat_owed`, given `results r` joined with its sequence.
const std::string& owes_repeat_sql();

/// Takes injections off the list, all or none. Throws `ReviewError` for one that is not on it.
void waive_repeats(Database& database, std::span<const Id> injection_ids, const Change& change);

/// Part of an upgrade. Only recent sequences are looked at, since a laboratory has dealt with the
/// older ones without this list.
void find_recent_repeats(Database& database);

}  // namespace coelute::store
