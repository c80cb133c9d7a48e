#include "daemon/store/owed_repeats.hpp"

#include <fmt/format.h>

#include "daemon/base/clock.hpp"
#include "daemon/store/reviews.hpp"

namespace coelute::store {
namespace {

constexpr std::chrono::days kRecentAtUpgrade{14};

}  // namespace

// A sample owes a repeat if a result of it is rejected, or still has one of the flags.
const std::string& owes_repeat_sql() {
  static const std::string sql = [] {
    std::vector<std::string_view> names(kRepeatFlags.size());
    std::ranges::transform(kRepeatFlags, names.begin(), name_of<FlagKind>);
    return fmt::format(
        "(r.status <> 'ok' AND r.role IN ('unknown', 'addition', 'spike', 'duplicate') "
        "AND r.kind IS NOT 'sum' AND r.cause NOT IN ('pending', 'withdrawn') AND NOT archived "
        "AND NOT superseded AND r.injection_id NOT IN (SELECT injection_id FROM waived_repeats) "
        "AND (r.status = 'rejected' OR EXISTS (SELECT 1 FROM json_each(r.flag_details) WHERE "
        "value ->> 'severity' <> 'ok' AND value ->> 'name' IN ('{}'))))",
        fmt::join(names, "', '"));
  }();
  return sql;
}

void waive_repeats(Database& database, std::span<const Id> injection_ids, const Change& change) {
  require_reason(change);
  Transaction transaction(database);
  for (const Id id : injection_ids) {
    const std::string subject = database.text(
        "SELECT name || '/' || file FROM injections JOIN sequences USING (sequence_id) "
        "WHERE injection_id = ?",
        id);
    if (subject.empty())
      throw ReviewError(ReviewError::Cause::not_found, fmt::format("there is no injection {}", id));
    if (database.execute(
            "UPDATE current_results SET repeat_owed = 0 WHERE injection_id = ? AND repeat_owed",
            id) == 0) {
      throw ReviewError(ReviewError::Cause::invalid, subject + " is not on the repeat list");
    }
    database.execute("INSERT INTO waived_repeats VALUES (?, ?, ?, ?)", id, base::now_utc(),
                     change.actor, change.reason);
    audit(database, change, "waive repeat", subject);
  }
  transaction.commit();
}

void find_recent_repeats(Database& database) {
  database.execute(
      fmt::format("UPDATE current_results SET repeat_owed = 1 WHERE result_id IN (SELECT result_id "
                  "FROM sequences JOIN current_results USING (sequence_id) JOIN results r "
                  "USING (result_id) WHERE updated_at > ? AND {})",
                  owes_repeat_sql()),
      base::now_utc() - kRecentAtUpgrade);
}

}  // namespace coelute::store
