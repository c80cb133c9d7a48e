#include "daemon/store/sequences.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "daemon/base/clock.hpp"
#include "daemon/store/injection_json.hpp"
#include "daemon/store/results.hpp"
#include "processing/model/levels.hpp"

namespace coelute::store {
namespace {

void describe_wait(Database& database, WaitingSequence& entry) {
  const SequenceRecord& sequence = entry.sequence;
  Statement awaited = database.query(
      "SELECT count(*), file, min(position) FROM injections "
      "WHERE sequence_id = ? AND listed AND state = 'pending'",
      sequence.id);
  awaited.step();
  if (!sequence.up_to_date) {
    entry.waits_for = "to be processed";
  } else if (!sequence.problem.empty()) {
    entry.waits_for = "to be mended: " + sequence.problem;
    entry.needs_person = true;
  } else if (sequence.ended) {
    entry.waits_for = "a calibration: " + sequence.uncalibrated;
    entry.needs_person = true;
  } else if (sequence.list_file_id == 0) {
    entry.waits_for = "more runs, a sample list or the quiet time";
  } else if (awaited.integer(0) == 0) {
    entry.waits_for = "the rest of its sample list";
  } else {
    entry.waits_for = fmt::format("{} of its runs, {} first", awaited.integer(0), awaited.bytes(1));
  }
}

}  // namespace

SequenceRecord load_sequence(Database& database, Id sequence_id) {
  Statement row = database.query(
      "SELECT name, instrument, method, method_id, source, ended_at IS NOT NULL, closing, "
      "list_file_id, problem, changes, settled = changes, change_actor, change_reason, "
      "calibration_id, set_choice, sets_fixed, planned_with, notes, uncalibrated, acquired_at, "
      "being_written, archived, coalesce(list_file_id = drafted_list_id, 0), drafted_over_sha256 "
      "FROM sequences WHERE sequence_id = ?",
      sequence_id);
  if (!row.step()) throw std::runtime_error(fmt::format("there is no sequence {}", sequence_id));
  return {.id = sequence_id,
          .name = row.text(0),
          .instrument = row.text(1),
          .method = row.text(2),
          .method_id = row.integer(3),
          .source = row.text(4),
          .ended = row.integer(5) != 0,
          .closing = row.choice<Closing>(6),
          .list_file_id = row.integer(7),
          .problem = row.text(8),
          .changes = row.integer(9),
          .up_to_date = row.integer(10) != 0,
          .change = {row.text(11), row.text(12)},
          .calibration_id = row.integer(13),
          .set_choice = row.text(14),
          .sets_fixed = row.integer(15) != 0,
          .planned_with = row.integer(16),
          .notes = row.text(17),
          .uncalibrated = row.text(18),
          .acquired = row.instant(19).value_or(Instant{}),
          .being_written = row.integer(20) != 0,
          .archived = row.integer(21) != 0,
          .list_is_drafted = row.integer(22) != 0,
          .drafted_over_sha256 = row.text(23)};
}

Id find_sequence(Database& database, const std::string& instrument, const std::string& method,
                 const std::string& name) {
  return database.integer(
      "SELECT sequence_id FROM sequences WHERE instrument = ? AND method = ? AND name = ?",
      instrument, method, name);
}

Id open_sequence(Database& database, const std::string& instrument, Id method_id,
                 const std::string& name, const std::string& source,
                 std::optional<Instant> archived_at) {
  Transaction transaction(database);
  const std::string method =
      database.text("SELECT name FROM methods WHERE method_id = ?", method_id);
  const std::optional<Instant> latest = base::from_timestamp(database.text(
      "SELECT max(s.acquired_at, coalesce(max(c.acquired_at), '')) FROM (SELECT * FROM sequences "
      "WHERE instrument = ? AND method = ? ORDER BY acquired_at DESC LIMIT 1) s "
      "LEFT JOIN calibration_sets c USING (sequence_id)",
      instrument, method));
  const Instant now = base::now_utc();
  const Id id = database.insert(
      "INSERT INTO sequences (name, instrument, method, method_id, source, created_at, updated_at, "
      "acquired_at, archived) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?6, ?7, ?8)",
      name, instrument, method, method_id, source, now,
      archived_at.value_or(std::max(now, latest.value_or(now))), archived_at.has_value());
  transaction.commit();
  return id;
}

std::vector<Id> find_sequences(Database& database, const SequenceFilter& filter) {
  return database.ids(
      "SELECT sequence_id FROM sequences WHERE ?1 IN ('', name) AND ?2 IN ('', instrument) "
      "AND ?3 IN ('', method) ORDER BY acquired_at, sequence_id",
      filter.name, filter.instrument, filter.method);
}

Id find_one_sequence(Database& database, const SequenceFilter& filter) {
  const std::vector<Id> found = find_sequences(database, filter);
  if (found.size() == 1) return found.front();
  if (found.empty()) {
    throw std::runtime_error(fmt::format(
        "{} holds no sequence \"{}\"{}", database.file().string(), filter.name,
        filter.instrument.empty() && filter.method.empty() ? ""
                                                           : " of that instrument and method"));
  }
  std::string message = fmt::format("several sequences are named \"{}\". Add one of:", filter.name);
  for (const Id id : found) {
    const SequenceRecord sequence = load_sequence(database, id);
    message += fmt::format("\n  --instrument \"{}\" --method-name \"{}\"", sequence.instrument,
                           sequence.method);
  }
  throw std::runtime_error(message);
}

std::vector<Id> outdated_sequences(Database& database, const std::string& instrument) {
  return database.ids(
      "SELECT sequence_id FROM sequences INDEXED BY sequences_unsettled "
      "WHERE settled < changes AND instrument = ? "
      "ORDER BY archived, iif(archived, acquired_at, '') DESC, acquired_at, sequence_id",
      instrument);
}

std::vector<WaitingSequence> waiting_sequences(Database& database, int most) {
  std::vector<WaitingSequence> waiting;
  for (const Id id :
       database.ids("SELECT sequence_id FROM sequences WHERE NOT archived AND sequence_id IN ("
                    "SELECT sequence_id FROM sequences WHERE ended_at IS NULL "
                    "UNION SELECT sequence_id FROM sequences WHERE problem <> '' "
                    "UNION SELECT sequence_id FROM sequences WHERE calibration_id IS NULL "
                    "UNION SELECT sequence_id FROM sequences WHERE settled < changes) "
                    "ORDER BY 1 DESC LIMIT ?",
                    most)) {
    WaitingSequence entry{load_sequence(database, id)};
    describe_wait(database, entry);
    waiting.push_back(std::move(entry));
  }
  return waiting;
}

void mark_changed(Database& database, Id sequence_id, const Change& change) {
  Transaction transaction(database);
  database.execute(
      "UPDATE sequences SET change_actor = ?1, change_reason = ?2 WHERE sequence_id = ?3 "
      "AND (settled = changes OR change_actor = ?4 OR ?1 <> ?4)",
      change.actor, change.reason, sequence_id, kProgramActor);
  database.execute("UPDATE sequences SET changes = changes + 1 WHERE sequence_id = ?", sequence_id);
  transaction.commit();
}

void adopt_method(Database& database, Id sequence_id, Id method_id, const Change& change) {
  if (load_sequence(database, sequence_id).method_id == method_id) return;
  Transaction transaction(database);
  database.execute("UPDATE sequences SET method_id = ?, sets_fixed = 0 WHERE sequence_id = ?",
                   method_id, sequence_id);
  mark_changed(database, sequence_id, change);
  transaction.commit();
}

void set_closing(Database& database, Id sequence_id, Closing closing, const Change& change) {
  Transaction transaction(database);
  if (database.execute("UPDATE sequences SET closing = ?1 WHERE sequence_id = ?2 AND closing <> ?1",
                       closing, sequence_id) > 0) {
    mark_changed(database, sequence_id, change);
  }
  transaction.commit();
}

void set_being_written(Database& database, Id sequence_id, bool being_written) {
  if (load_sequence(database, sequence_id).being_written == being_written) return;
  Transaction transaction(database);
  database.execute("UPDATE sequences SET being_written = ? WHERE sequence_id = ?", being_written,
                   sequence_id);
  const SequenceRecord now = load_sequence(database, sequence_id);
  if (!now.ended || !now.up_to_date)
    mark_changed(database, sequence_id, {.reason = "a file was written again"});
  transaction.commit();
}

void leave_archive(Database& database, Id sequence_id) {
  Transaction transaction(database);
  database.execute("UPDATE sequences SET archived = 0, alerted = '[]' WHERE sequence_id = ?",
                   sequence_id);
  requeue_results(database, sequence_id);
  transaction.commit();
}

void read_folder_again(Database& database, const SequenceRecord& sequence) {
  database.execute("DELETE FROM folders WHERE instrument = ? AND path = ?", sequence.instrument,
                   sequence.source);
}

Injection read_injection(const Statement& row, int first) {
  Injection injection{
      .file = row.text(first),
      .sample = row.text(first + 1),
      .role = row.choice<Role>(first + 2),
      .acquired = row.instant(first + 3),
      .factor = row.real(first + 4),
      .parent = row.text(first + 5),
      .known = nlohmann::json::parse(row.bytes(first + 6)).get<std::map<std::string, double>>()};
  read_details(row.bytes(first + 7), injection);
  return injection;
}

bool lacks_details(Database& database, Id sequence_id) {
  return database.integer(
             "SELECT 1 FROM injections WHERE sequence_id = ? AND listed AND details IS NULL",
             sequence_id) != 0;
}

std::vector<InjectionRecord> listed_injections(Database& database, Id sequence_id) {
  std::vector<InjectionRecord> listed;
  Statement row = database.query(
      "SELECT injection_id, file_id, state, problem, file, sample, role, acquired, factor, parent, "
      "known, details, read_failure FROM injections WHERE sequence_id = ? AND listed "
      "ORDER BY position",
      sequence_id);
  while (row.step()) {
    listed.push_back({.id = row.integer(0),
                      .injection = read_injection(row, 4),
                      .file_id = row.integer(1),
                      .state = row.choice<quantify::RunState>(2),
                      .problem = row.text(3),
                      .read_failure = row.text(12)});
  }
  return listed;
}

Injection injection_as_read(Database& database, Id injection_id, const ImportOptions& options) {
  Statement row = database.query(
      "SELECT file, i.sample, role, i.acquired, factor, parent, known, details, header "
      "FROM injections i LEFT JOIN file_notes USING (file_id) WHERE injection_id = ?",
      injection_id);
  if (!row.step()) return {};
  Injection injection = read_injection(row, 0);
  add_run_label({.header = read_header(row.bytes(8))}, options, injection);
  return injection;
}

bool save_list(Database& database, Id sequence_id, std::span<const InjectionRecord> listed) {
  Transaction transaction(database);
  const std::vector<InjectionRecord> before = listed_injections(database, sequence_id);
  std::map<std::string, Id> dropped;
  for (const InjectionRecord& record : before) dropped[record.injection.file] = record.id;
  bool changed = false;
  for (std::size_t i = 0; i < listed.size(); ++i) {
    const Injection& row = listed[i].injection;
    const Id file_id = listed[i].file_id;
    dropped.erase(row.file);
    if (i < before.size() && row == before[i].injection && file_id == before[i].file_id &&
        listed[i].read_failure == before[i].read_failure) {
      continue;
    }
    database.execute(
        "INSERT INTO injections (sequence_id, file, listed, position, sample, role, acquired, "
        "factor, parent, known, file_id, read_failure, details) "
        "VALUES (?1, ?2, 1, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12) "
        "ON CONFLICT DO UPDATE SET (listed, position, sample, role, acquired, factor, parent, "
        "known, file_id, read_failure, details) = (1, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)",
        sequence_id, row.file, i + 1, row.sample, row.role, row.acquired, row.factor, row.parent,
        levels_json(row), or_null(file_id), listed[i].read_failure, details_json(row));
    changed = true;
  }
  for (const auto& [file, id] : dropped) {
    database.execute("UPDATE injections SET listed = 0 WHERE injection_id = ?", id);
  }
  // The rows of an earlier format that are unchanged have now been found to have no details.
  database.execute("UPDATE injections SET details = '{}' WHERE sequence_id = ? AND details IS NULL",
                   sequence_id);
  note_first_injection(database, sequence_id, listed);
  transaction.commit();
  return changed || !dropped.empty();
}

void note_first_injection(Database& database, Id sequence_id,
                          std::span<const InjectionRecord> listed) {
  std::optional<Instant> first;
  for (const InjectionRecord& record : listed) {
    const std::optional<Instant>& acquired = record.injection.acquired;
    if (acquired && (!first || acquired < first)) first = acquired;
  }
  database.execute(
      "UPDATE sequences SET acquired_at = ?1 WHERE sequence_id = ?2 AND acquired_at <> ?1", first,
      sequence_id);
}

}  // namespace coelute::store
