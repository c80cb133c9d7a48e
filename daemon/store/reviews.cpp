#include "daemon/store/reviews.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/base/clock.hpp"
#include "daemon/store/events.hpp"
#include "daemon/store/methods.hpp"
#include "daemon/store/results.hpp"
#include "daemon/store/run_identity.hpp"
#include "daemon/store/sequences.hpp"
#include "drivers/text/words.hpp"

namespace coelute::store {
namespace {

constexpr std::size_t kLongestReason = 2000;

/// Empty if the review may go ahead.
std::string objection_to(const ReviewedResult& result, Verdict verdict) {
  if (result.cause == kWithdrawnFlag) return result.subject + " has been withdrawn";
  if (result.cause == name_of(FlagKind::pending)) return result.subject + " still awaits its run";
  if (verdict == Verdict::accepted && !result.has_number) {
    return result.subject + " has no concentration to accept";
  }
  if (verdict == Verdict::accepted &&
      text::has_text(result.flags, name_of(FlagKind::part_flagged))) {
    return result.subject +
           " is a sum with a flagged part: review that part, and the sum will follow";
  }
  const bool on_curve = verdict == Verdict::excluded || verdict == Verdict::included;
  if (on_curve && (result.row.injection.role != Role::standard || result.row.file_id == 0)) {
    return result.subject + " is not a measured standard";
  }
  return {};
}

/// Whether other results of the sequence rest on this one.
bool bears_on_others(const ReviewedResult& result, const Method& method) {
  const Role role = result.row.injection.role;
  const auto analyte = std::ranges::find(method.analytes, result.analyte, &Analyte::name);
  const auto is_part_of = [&](const Sum& sum) {
    return std::ranges::count(sum.of, result.analyte) > 0;
  };
  return std::ranges::any_of(method.sums, is_part_of) || role == Role::standard ||
         role == Role::check || role == Role::addition ||
         (analyte != method.analytes.end() && analyte->kind != AnalyteKind::target);
}

/// The sequences with another injection that has this file's run.
std::vector<Id> sequences_sharing_run(Database& database, const InjectionRecord& row) {
  return database.ids(
      "SELECT DISTINCT f.sequence_id FROM file_notes own JOIN file_notes same USING (run_id) "
      "JOIN files f ON f.file_id = same.file_id JOIN injections i ON i.sequence_id = f.sequence_id "
      "AND i.file = f.name AND i.file_id = f.file_id WHERE own.file_id = ? AND injection_id <> ?",
      row.file_id, row.id);
}

/// `methods` keeps the versions that have been read, since a review may be of thousands of results.
Id review_one(Database& database, Id result_id, Verdict verdict, const Change& change,
              std::map<Id, Method>& methods) {
  const ReviewedResult result = newest_for_review(database, result_id);
  require_reason(change);
  if (const std::string objection = objection_to(result, verdict); !objection.empty()) {
    throw ReviewError(ReviewError::Cause::invalid, objection);
  }
  const Id review_id = database.insert(
      "INSERT INTO reviews (reviewed_at, reviewer, verdict, reason, result_id, injection_id, "
      "analyte, file_id) SELECT ?, ?, ?, ?, result_id, injection_id, analyte, file_id "
      "FROM results WHERE result_id = ?",
      base::now_utc(), change.actor, verdict, change.reason, result_id);
  const std::string what = fmt::format("{} {}", result.subject, name_of(verdict));
  audit(database, change, "review", what, {AuditedTable::reviews, review_id, review_id});
  if (verdict == Verdict::accepted || verdict == Verdict::rejected) {
    const Status status = verdict == Verdict::accepted ? Status::ok : Status::rejected;
    result_id = revise_status(database, result_id, status, review_id, change);
    if (load_sequence(database, result.sequence_id).ended) {
      record_event(database, EventKind::results_revised, result.sequence_id);
    }
  }

  const bool in_doubt = doubts_provenance(result.flags);
  if (in_doubt && verdict == Verdict::accepted) confirm_run(database, result.row, true);
  if (!methods.contains(result.method_id))
    methods.emplace(result.method_id, stored_method(database, result.method_id));
  std::vector<Id> affected;
  if (!in_doubt) affected = sequences_sharing_run(database, result.row);
  if (in_doubt || bears_on_others(result, methods.at(result.method_id)))
    affected.push_back(result.sequence_id);
  for (const Id id : affected)
    mark_changed(database, id, {change.actor, what + ": " + change.reason});
  return result_id;
}

}  // namespace

ReviewedResult newest_for_review(Database& database, Id result_id) {
  Statement row = database.query(
      "SELECT sequence_id, sequence || '/' || file || '/' || r.analyte, r.injection_id, r.sample, "
      "r.role, r.acquired, file_id, r.analyte, method_id, r.concentration IS NOT NULL, cause, "
      "r.flags FROM lims_results JOIN results r USING (result_id) WHERE result_id = ?",
      result_id);
  if (row.step()) {
    const Injection seen{
        .sample = row.text(3), .role = row.choice<Role>(4), .acquired = row.instant(5)};
    return {row.integer(0), row.text(1),    {row.integer(2), seen, row.integer(6)},
            row.text(7),    row.integer(8), row.integer(9) != 0,
            row.text(10),   row.text(11)};
  }
  const Id newer = database.integer(
      "SELECT c.result_id FROM results r JOIN current_results c USING (injection_id, analyte) "
      "WHERE r.result_id = ?",
      result_id);
  if (newer == 0) {
    throw ReviewError(ReviewError::Cause::not_found,
                      fmt::format("there is no result {}", result_id));
  }
  throw ReviewError(
      ReviewError::Cause::superseded,
      fmt::format("result {} has been revised: look at result {} first", result_id, newer));
}

void require_reason(const Change& change) {
  const auto refuse = [](const std::string& cause) {
    throw ReviewError(ReviewError::Cause::invalid, cause);
  };
  if (change.actor.empty()) refuse("a review needs the reviewer's name");
  if (change.reason.find_first_not_of(" \t\r\n") == std::string::npos)
    refuse("a review needs a reason");
  if (change.reason.size() > kLongestReason)
    refuse(fmt::format("a reason may have {} bytes at most", kLongestReason));
}

std::vector<Id> review_results(Database& database, std::vector<Id> result_ids, Verdict verdict,
                               const Change& change) {
  Transaction transaction(database);
  std::map<Id, Method> methods;
  for (Id& id : result_ids) id = review_one(database, id, verdict, change, methods);
  transaction.commit();
  return result_ids;
}

}  // namespace coelute::store
