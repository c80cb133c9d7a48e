#include "daemon/store/reviews.hpp"

#include <fmt/core.h>

#include "daemon/base/clock.hpp"
#include "daemon/store/events.hpp"
#include "daemon/store/results.hpp"
#include "daemon/store/sequences.hpp"

namespace coelute::store {
namespace {

constexpr std::size_t kLongestReason = 2000;

struct ReviewedResult {
  Id sequence_id = 0;
  std::string subject;
  Role role = Role::unknown;
  bool has_number = false;
  bool has_run = false;
  std::string cause;
};

ReviewedResult newest_for_review(Database& database, Id result_id) {
  Statement row = database.query(
      "SELECT sequence_id, sequence || '/' || file || '/' || v.analyte, v.role, "
      "v.concentration IS NOT NULL, file_id IS NOT NULL, cause FROM lims_results v "
      "JOIN results USING (result_id) WHERE result_id = ?",
      result_id);
  if (row.step()) {
    return {row.integer(0),      row.text(1),         row.choice<Role>(2),
            row.integer(3) != 0, row.integer(4) != 0, row.text(5)};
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

/// Empty if the review may go ahead.
std::string objection_to(const ReviewedResult& result, Verdict verdict, const Change& change) {
  if (change.actor.empty()) return "a review needs the reviewer's name";
  if (change.reason.find_first_not_of(" \t\r\n") == std::string::npos) {
    return "a review needs a reason";
  }
  if (change.reason.size() > kLongestReason) {
    return fmt::format("a reason may have {} bytes at most", kLongestReason);
  }
  if (result.cause == kWithdrawnFlag) return result.subject + " has been withdrawn";
  if (result.cause == name_of(FlagKind::pending)) return result.subject + " still awaits its run";
  if (verdict == Verdict::accepted && !result.has_number) {
    return result.subject + " has no concentration to accept";
  }
  const bool on_curve = verdict == Verdict::excluded || verdict == Verdict::included;
  if (on_curve && (result.role != Role::standard || !result.has_run)) {
    return result.subject + " is not a measured standard";
  }
  return {};
}

}  // namespace

Id review_result(Database& database, Id result_id, Verdict verdict, const Change& change) {
  Transaction transaction(database);
  const ReviewedResult result = newest_for_review(database, result_id);
  if (const std::string objection = objection_to(result, verdict, change); !objection.empty()) {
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
  // A verdict on a standard or a check bears on the samples that rest on it.
  if (result.role == Role::standard || result.role == Role::check) {
    mark_changed(database, result.sequence_id, {change.actor, what + ": " + change.reason});
  }
  transaction.commit();
  return result_id;
}

std::map<Id, std::set<std::string>> discarded_controls(Database& database, Id sequence_id) {
  std::map<Id, std::set<std::string>> discarded;
  // An exclusion is undone by `included`, and a rejection by `accepted`.
  Statement row = database.query(
      "SELECT injection_id, analyte, verdict, max(review_id) FROM injections JOIN reviews "
      "USING (injection_id, file_id) WHERE sequence_id = ? AND role IN ('standard', 'check') "
      "GROUP BY injection_id, analyte, verdict IN ('excluded', 'included')",
      sequence_id);
  while (row.step()) {
    const auto verdict = row.choice<Verdict>(2);
    if (verdict == Verdict::excluded || verdict == Verdict::rejected) {
      discarded[row.integer(0)].insert(row.text(1));
    }
  }
  return discarded;
}

}  // namespace coelute::store
