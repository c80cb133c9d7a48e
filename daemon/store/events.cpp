#include "daemon/store/events.hpp"

#include "daemon/base/clock.hpp"

namespace coelute::store {

void record_event(Database& database, EventKind kind, Id sequence_id) {
  database.execute(
      "INSERT INTO events (kind, sequence_id, payload) SELECT ?1, sequence_id, json_object("
      "'event', ?1, 'at', ?2, 'instrument', instrument, 'method', method, 'sequence', name, "
      "'sequence_id', sequence_id, 'ok', n_ok, 'review', n_review, 'rejected', n_rejected, "
      "'runs_listed', runs_listed, 'runs_pending', runs_pending, 'problem', problem, "
      "'causes', json((SELECT json_group_object(cause, n) FROM (SELECT cause, count(*) AS n "
      "FROM current_results WHERE sequence_id = ?3 AND queued GROUP BY cause)))) "
      "FROM sequences WHERE sequence_id = ?3",
      kind, base::now_utc(), sequence_id);
}

void announce_new_causes(Database& database, Id sequence_id, bool ended) {
  // While a sequence is open, having no calibration yet is the usual state of affairs.
  const auto changed = database.execute(
      "WITH fresh AS (SELECT DISTINCT cause FROM current_results WHERE sequence_id = ?1 AND queued "
      "AND (?2 OR cause <> 'no_calibration') AND cause NOT IN "
      "(SELECT value FROM sequences, json_each(alerted) WHERE sequence_id = ?1)) "
      "UPDATE sequences SET alerted = (SELECT json_group_array(value) FROM "
      "(SELECT value FROM json_each(sequences.alerted) UNION SELECT cause FROM fresh)) "
      "WHERE sequence_id = ?1 AND EXISTS (SELECT 1 FROM fresh)",
      sequence_id, ended);
  if (changed > 0) record_event(database, EventKind::qc_failed, sequence_id);
}

void enrol_recipient(Database& database, const std::string& recipient) {
  if (database.integer("SELECT 1 FROM deliveries WHERE recipient = ?", recipient) != 0) return;
  Transaction transaction(database);
  database.execute(
      "INSERT OR IGNORE INTO deliveries SELECT ?, coalesce(max(event_id), 0) FROM events",
      recipient);
  transaction.commit();
}

std::optional<Event> next_event(Database& database, const std::string& recipient) {
  Statement row = database.query(
      "SELECT event_id, kind, sequence_id, json_set(payload, '$.event_id', event_id) FROM events "
      "WHERE event_id > (SELECT event_id FROM deliveries WHERE recipient = ?) "
      "ORDER BY event_id LIMIT 1",
      recipient);
  if (!row.step()) return std::nullopt;
  return Event{row.integer(0), row.choice<EventKind>(1), row.integer(2), row.text(3)};
}

void mark_delivered(Database& database, const std::string& recipient, Id event_id) {
  Transaction transaction(database);
  database.execute("UPDATE deliveries SET event_id = ? WHERE recipient = ?", event_id, recipient);
  transaction.commit();
}

}  // namespace coelute::store
