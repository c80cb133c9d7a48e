#include "daemon/sequencer/set_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace coelute {
namespace {

bool is_awaited(const InjectionRecord& record) { return record.state == RunState::pending; }
bool is_standard(const InjectionRecord& record) { return record.injection.role == Role::standard; }

/// The positions of the measured standards whose block is complete. A gap in a block counts as
/// a lost run once the instrument has moved beyond it.
std::vector<std::size_t> finished_standards(const Roster& roster) {
  const std::span<const InjectionRecord> rows = roster.injections;
  std::size_t reached = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].file_id != 0 && !is_awaited(rows[i])) reached = i + 1;
  }
  std::vector<std::size_t> positions;
  for (std::size_t start = 0, end = 0; start < rows.size(); start = end + 1) {
    for (end = start; end < rows.size() && is_standard(rows[end]);) ++end;
    const auto block = rows.subspan(start, end - start);
    if (reached <= end && std::ranges::any_of(block, is_awaited)) continue;
    if (end == rows.size() && roster.may_grow) continue;
    for (std::size_t i = start; i < end; ++i) {
      if (rows[i].state == RunState::measured) positions.push_back(i);
    }
  }
  return positions;
}

/// Blanks still awaited keep their places, so that the set changes as seldom as it can.
std::vector<std::size_t> nearest_blanks(std::span<const InjectionRecord> rows, Role role,
                                        std::span<const std::size_t> standards, std::size_t most) {
  std::vector<std::pair<std::size_t, std::size_t>> by_distance;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].injection.role != role) continue;
    if (rows[i].state != RunState::measured && !is_awaited(rows[i])) continue;
    std::size_t distance = rows.size();
    for (const std::size_t s : standards) distance = std::min(distance, s > i ? s - i : i - s);
    by_distance.emplace_back(distance, i);
  }
  std::ranges::sort(by_distance);
  by_distance.resize(std::min(by_distance.size(), most));
  std::vector<std::size_t> positions;
  for (const auto& [distance, i] : by_distance) {
    if (!is_awaited(rows[i])) positions.push_back(i);
  }
  return positions;
}

bool awaits_standards(const Roster& roster) {
  const std::vector<InjectionRecord>& rows = roster.injections;
  if (roster.may_grow && !rows.empty() && is_standard(rows.back())) return true;
  return std::ranges::any_of(rows,
                             [](const auto& row) { return is_standard(row) && is_awaited(row); });
}

std::optional<Instant> last_injected(std::span<const InjectionRecord> injections) {
  std::optional<Instant> last;
  for (const InjectionRecord& record : injections) last = std::max(last, record.injection.acquired);
  return last;
}

/// The sets that may be chosen, newest first. A sequence that has ended keeps to those that it
/// was quantified with, in their newest versions, even if they have been retired since.
std::vector<SetRecord> eligible_sets(Database& database, const SequenceRecord& sequence,
                                     const std::string& unit) {
  std::vector<SetRecord> sets = newest_sets(database, sequence.instrument, sequence.method, unit);
  std::erase_if(sets, [](const SetRecord& set) { return set.standards == 0; });
  std::set<Id> in_use;
  if (sequence.sets_fixed) {
    for (const SetRecord& set : calibration_members(database, sequence.calibration_id)) {
      in_use.insert(set.sequence_id);
    }
  }
  const auto is_in_use = [&](const SetRecord& set) { return in_use.contains(set.sequence_id); };
  const bool fixed = std::ranges::any_of(sets, is_in_use);
  std::erase_if(sets, [&](const SetRecord& set) {
    if (is_in_use(set)) return false;
    return set.retired || (fixed && set.sequence_id != sequence.id);
  });
  return sets;
}

/// The newest that was not injected after the sequence, or else the first that was.
const SetRecord& set_in_force(const std::vector<SetRecord>& sets, std::optional<Instant> injected) {
  const auto earlier = std::ranges::find_if(
      sets, [&](const SetRecord& set) { return !injected || set.acquired <= injected; });
  return earlier == sets.end() ? sets.back() : *earlier;
}

std::vector<SetRecord> global_model_sets(std::vector<SetRecord> sets, Id own_id,
                                         std::optional<Instant> injected,
                                         std::optional<double> max_age_days) {
  const auto age = [&](const SetRecord& set) {
    return set.sequence_id == own_id ? -1 : set_age_days(set, injected).value_or(0);
  };
  const auto expired = [&](const SetRecord& set) {
    return age(set) > max_age_days.value_or(HUGE_VAL);
  };
  if (!std::ranges::all_of(sets, expired)) std::erase_if(sets, expired);
  while (sets.size() > kMostSetsInModel) {
    sets.erase(std::ranges::max_element(sets.rbegin(), sets.rend(), {}, age).base() - 1);
  }
  std::ranges::reverse(sets);
  return sets;
}

}  // namespace

std::vector<SetRun> own_set_runs(const Roster& roster,
                                 const std::map<Id, std::set<std::string>>& excluded) {
  const std::vector<InjectionRecord>& injections = roster.injections;
  const std::vector<std::size_t> standards = finished_standards(roster);
  if (standards.empty()) return {};
  std::set<std::size_t> positions(standards.begin(), standards.end());
  for (const auto& [role, most] : {std::pair(Role::blank, kMostBlanksInSet),
                                   std::pair(Role::matrix_blank, kMostMatrixBlanksInSet)}) {
    const std::vector<std::size_t> blanks = nearest_blanks(injections, role, standards, most);
    positions.insert(blanks.begin(), blanks.end());
  }
  std::vector<SetRun> runs;
  for (const std::size_t i : positions) {
    const InjectionRecord& record = injections[i];
    runs.push_back({record.id, record.file_id, record.injection});
    if (excluded.contains(record.id)) runs.back().excluded = excluded.at(record.id);
  }
  return runs;
}

std::optional<double> set_age_days(const SetRecord& set, std::optional<Instant> injected) {
  if (!set.acquired || !injected) return std::nullopt;
  using Days = std::chrono::duration<double, std::chrono::days::period>;
  return std::abs(Days(*injected - *set.acquired).count());
}

SetChoice pinned_set(Database& database, const SequenceRecord& sequence, const std::string& unit,
                     const std::string& pin) {
  for (const SetRecord& newest :
       newest_sets(database, sequence.instrument, sequence.method, unit)) {
    if (!pin.starts_with(newest.name)) continue;
    for (const SetRecord& set : set_versions(database, newest.sequence_id)) {
      const bool named = pin == set.label() || (pin == set.name && set.id == newest.id);
      if (!named || set.standards == 0 || set.unit != unit) continue;
      if (!set.retired || sequence.sets_fixed) return {{set}};
      return {.why_none = fmt::format("the pinned calibration set \"{}\" is retired", pin)};
    }
  }
  return {.why_none = fmt::format("no calibration set \"{}\" in {} is stored for method {} on {}",
                                  pin, unit, sequence.method, sequence.instrument)};
}

SetChoice choose_sets(Database& database, const SequenceRecord& sequence, const Method& method,
                      const Roster& roster) {
  const std::string& use = sequence.set_choice.empty() ? method.sets.use : sequence.set_choice;
  if (is_pin(use)) return pinned_set(database, sequence, method.unit, use);

  const std::vector<SetRecord> sets = eligible_sets(database, sequence, method.unit);
  const auto own = std::ranges::find(sets, sequence.id, &SetRecord::sequence_id);

  if (own == sets.end() && awaits_standards(roster)) {
    return {.why_none = "its standards have not all arrived"};
  }
  if (sets.empty()) {
    return {.why_none = fmt::format("it has no standards, and no calibration set in {} is stored "
                                    "for method {} on instrument {}",
                                    method.unit, sequence.method, sequence.instrument)};
  }
  const std::optional<Instant> injected = last_injected(roster.injections);
  if (use == "all")
    return {global_model_sets(sets, sequence.id, injected, method.sets.max_age_days)};
  return {{own != sets.end() ? *own : set_in_force(sets, injected)}};
}

}  // namespace coelute
