#include "daemon/store/sets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/base/clock.hpp"
#include "daemon/store/calibration_json.hpp"
#include "daemon/store/digest.hpp"
#include "daemon/store/injection_json.hpp"
#include "processing/model/units.hpp"

namespace coelute::store {
namespace {

template <class... Values>
std::vector<SetRecord> select_sets(Database& database, const char* rest, const Values&... values) {
  constexpr const char* kSelect =
      "SELECT set_id, sequence_id, name, version, standards, c.acquired_at, "
      "retired_at IS NOT NULL, unit, coalesce(c.acquired_at, s.acquired_at) "
      "FROM sequences s JOIN calibration_sets c USING (sequence_id) "
      "LEFT JOIN retired_sets USING (sequence_id) ";
  std::vector<SetRecord> sets;
  for (Statement row = database.query(std::string(kSelect) + rest, values...); row.step();) {
    sets.push_back({.id = row.integer(0),
                    .sequence_id = row.integer(1),
                    .name = row.text(2),
                    .version = static_cast<int>(row.integer(3)),
                    .standards = static_cast<int>(row.integer(4)),
                    .acquired = row.instant(5),
                    .retired = row.integer(6) != 0,
                    .unit = row.text(7),
                    .ordered_at = row.instant(8).value_or(Instant{})});
  }
  return sets;
}

std::string hash_of_set(const std::string& unit, std::span<const SetRun> runs) {
  Digest digest;
  digest.add(unit);
  for (const SetRun& run : runs) {
    digest.add(run.file_id).add(run.injection).add(run.excluded.size());
    for (const std::string& analyte : run.excluded) digest.add(analyte);
  }
  return digest.hex();
}

/// The other sequences of the same instrument and method that are still free to choose a set.
std::vector<Id> sequences_yet_to_choose(Database& database, const SequenceRecord& source) {
  return database.ids(
      "SELECT sequence_id FROM sequences WHERE instrument = ? AND method = ? AND sequence_id <> ? "
      "AND (calibration_id IS NULL OR ended_at IS NULL) AND runs_listed > 0",
      source.instrument, source.method, source.id);
}

}  // namespace

std::vector<Id> sequences_using_set(Database& database, Id source_id) {
  return database.ids(
      "SELECT DISTINCT s.sequence_id FROM calibration_sets c JOIN calibration_members USING "
      "(set_id) "
      "JOIN sequences s USING (calibration_id) WHERE c.sequence_id = ?1",
      source_id);
}

void store_set(Database& database, const SequenceRecord& sequence, const std::string& unit,
               std::span<const SetRun> runs) {
  const std::string hash = hash_of_set(unit, runs);
  const std::string newest = database.text(
      "SELECT sha256 FROM calibration_sets WHERE sequence_id = ? ORDER BY version DESC LIMIT 1",
      sequence.id);
  if (hash == newest || (newest.empty() && runs.empty())) return;

  int standards = 0;
  std::optional<Instant> acquired;
  for (const SetRun& run : runs) {
    if (run.injection.role != Role::standard) continue;
    ++standards;
    acquired = std::max(acquired, run.injection.acquired);
  }
  Transaction transaction(database);
  const auto version =
      1 + database.integer("SELECT max(version) FROM calibration_sets WHERE sequence_id = ?",
                           sequence.id);
  const Id id = database.insert(
      "INSERT INTO calibration_sets (sequence_id, version, standards, acquired_at, created_at, "
      "sha256, unit) VALUES (?, ?, ?, ?, ?, ?, ?)",
      sequence.id, version, standards, acquired, base::now_utc(), hash, unit);
  int position = 0;
  for (const SetRun& run : runs) {
    const Injection& row = run.injection;
    database.execute(
        "INSERT INTO set_runs (set_id, position, injection_id, file_id, file, sample, role, "
        "acquired, factor, parent, known, excluded, details) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        id, ++position, run.injection_id, run.file_id, row.file, row.sample, row.role, row.acquired,
        row.factor, row.parent, levels_json(row), nlohmann::json(run.excluded).dump(),
        details_json({.handling = row.handling, .unit = row.unit, .header = row.header}));
  }
  const std::string label = fmt::format("{}@{}", sequence.name, version);
  audit(database, sequence.change, "store calibration set", label,
        {AuditedTable::calibration_sets, id, id});
  const Change arrival{.reason = fmt::format("calibration set {} was stored", label)};
  for (const Id other : sequences_yet_to_choose(database, sequence)) {
    mark_changed(database, other, arrival);
  }
  for (const Id other : sequences_using_set(database, sequence.id)) {
    if (other == sequence.id) continue;
    mark_changed(database, other,
                 {sequence.change.actor, arrival.reason + ": " + sequence.change.reason});
  }
  transaction.commit();
}

std::vector<SetRecord> newest_sets(Database& database, const std::string& instrument,
                                   const std::string& method,
                                   const std::optional<std::string>& unit) {
  base::Json spellings = base::Json::array();
  for (Statement row = database.query("SELECT DISTINCT unit FROM sequences JOIN calibration_sets "
                                      "USING (sequence_id) WHERE instrument = ? AND method = ?",
                                      instrument, method);
       row.step();) {
    if (!unit || same_unit(row.bytes(0), *unit)) spellings.push_back(row.text(0));
  }
  return select_sets(database,
                     "WHERE instrument = ? AND method = ? AND version = "
                     "(SELECT max(version) FROM calibration_sets WHERE sequence_id = s.sequence_id "
                     "AND unit IN (SELECT value FROM json_each(?))) "
                     "ORDER BY coalesce(c.acquired_at, s.acquired_at) DESC, sequence_id DESC",
                     instrument, method, base::json_text(spellings));
}

std::vector<SetRecord> set_versions(Database& database, Id sequence_id) {
  return select_sets(database, "WHERE sequence_id = ? ORDER BY version", sequence_id);
}

std::vector<SetRecord> calibration_members(Database& database, Id calibration_id) {
  return select_sets(database,
                     "WHERE set_id IN (SELECT set_id FROM calibration_members "
                     "WHERE calibration_id = ?) ORDER BY set_id",
                     calibration_id);
}

std::vector<SetRun> set_runs(Database& database, Id set_id) {
  std::vector<SetRun> runs;
  Statement row = database.query(
      "SELECT r.injection_id, r.file_id, excluded, r.file, r.sample, r.role, r.acquired, r.factor, "
      "r.parent, r.known, r.details, i.position, (SELECT count(*) FROM injections WHERE "
      "sequence_id = i.sequence_id AND listed AND position < i.position AND role IN ('unknown', "
      "'addition', 'spike', 'duplicate')) FROM set_runs r JOIN injections i USING (injection_id) "
      "WHERE set_id = ? ORDER BY r.position",
      set_id);
  while (row.step()) {
    runs.push_back({.injection_id = row.integer(0),
                    .file_id = row.integer(1),
                    .injection = read_injection(row, 3),
                    .excluded = nlohmann::json::parse(row.bytes(2)).get<std::set<std::string>>(),
                    .position = static_cast<int>(row.integer(11)),
                    .samples_before = static_cast<int>(row.integer(12)),
                    .lacks_details = row.is_null(10)});
  }
  return runs;
}

bool set_retired(Database& database, Id sequence_id, bool retired, const Change& change) {
  Transaction transaction(database);
  const auto changed =
      retired ? database.execute("INSERT OR IGNORE INTO retired_sets VALUES (?, ?, ?, ?)",
                                 sequence_id, base::now_utc(), change.actor, change.reason)
              : database.execute("DELETE FROM retired_sets WHERE sequence_id = ?", sequence_id);
  if (changed == 0) return false;
  const SequenceRecord source = load_sequence(database, sequence_id);
  audit(database, change, retired ? "retire calibration set" : "restore calibration set",
        source.name);
  for (const Id other : sequences_yet_to_choose(database, source)) {
    mark_changed(database, other, change);
  }
  if (!source.ended || source.calibration_id == 0) mark_changed(database, sequence_id, change);
  transaction.commit();
  return true;
}

Id store_calibration(Database& database, Id method_id, const Method& method,
                     std::span<const SetRecord> sets, const quantify::Calibration& calibration) {
  const std::string curves = base::json_text(json_of(calibration, method));
  Digest digest;
  digest.add(method_id).add(curves);
  std::string labels;
  for (const SetRecord& set : sets) {
    digest.add(set.id);
    labels += (labels.empty() ? "" : ", ") + set.label();
  }
  const std::string key = digest.hex();
  if (const Id known =
          database.integer("SELECT calibration_id FROM calibrations WHERE key = ?", key)) {
    return known;
  }
  Transaction transaction(database);
  const Id id = database.insert(
      "INSERT INTO calibrations (key, method_id, sets, created_at, curves) VALUES (?, ?, ?, ?, ?)",
      key, method_id, labels, base::now_utc(), curves);
  for (const SetRecord& set : sets) {
    database.execute("INSERT INTO calibration_members VALUES (?, ?)", id, set.id);
  }
  audit(database, {}, "calibrate", labels, {AuditedTable::calibrations, id, id});
  transaction.commit();
  return id;
}

}  // namespace coelute::store
