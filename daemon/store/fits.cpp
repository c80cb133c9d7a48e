#include "daemon/store/fits.hpp"

#include "daemon/store/peak_codec.hpp"

namespace coelute::store {
namespace {

/// Reads the columns outcome, algorithm, reason and figures.
Peak read_peak(const Statement& row) {
  Peak peak{.outcome = row.choice<Outcome>(0), .algorithm = row.text(1), .reason = row.text(2)};
  decode_figures(row.bytes(3), peak);
  return peak;
}

}  // namespace

std::vector<std::string> batch_keys(const std::string& stem, std::size_t count) {
  std::vector<std::string> keys(count);
  for (std::size_t i = 0; i < count; ++i) keys[i] = stem.substr(0, 32) + "/" + std::to_string(i);
  return keys;
}

std::vector<Id> files_of_batch(Database& database, Id peak_id) {
  const std::string key =
      database.text("SELECT key FROM fits JOIN peaks USING (fit_id) WHERE peak_id = ?", peak_id);
  const std::string stem = key.substr(0, key.find('/'));
  Statement row = database.query(
      "SELECT file_id FROM fits WHERE key > ?1 || '/' AND key < ?1 || '0' ORDER BY fit_id", stem);
  std::vector<Id> files;
  while (row.step()) files.push_back(row.integer(0));
  return files;
}

std::optional<Fit> find_fit(Database& database, const std::string& key) {
  Fit fit;
  Statement row = database.query(
      "SELECT outcome, algorithm, reason, figures, peak_id FROM fits JOIN peaks USING (fit_id) "
      "WHERE key = ? ORDER BY peak_id",
      key);
  while (row.step()) {
    fit.peaks.push_back(read_peak(row));
    fit.peak_ids.push_back(row.integer(4));
  }
  return fit.peaks.empty() ? std::nullopt : std::optional(std::move(fit));
}

Fit store_fit(Database& database, const std::string& key, Id file_id, const Method& method,
              const Peaks& peaks, bool gave_up) {
  Transaction transaction(database);
  if (auto known = find_fit(database, key)) return std::move(*known);
  const Id fit_id = database.insert("INSERT INTO fits (key, file_id, gave_up) VALUES (?, ?, ?)",
                                    key, file_id, gave_up);
  for (std::size_t i = 0; i < method.analytes.size(); ++i) {
    const Peak& peak = peaks.at(i);
    const Id peak_id = database.insert(
        "INSERT INTO peaks (fit_id, analyte, outcome, algorithm, reason, figures) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        fit_id, method.analytes[i].name, peak.outcome, peak.algorithm, peak.reason,
        Blob{encode_figures(peak)});
    if (peak.evidence.axis.empty()) continue;
    database.execute("INSERT INTO evidence (peak_id, data) VALUES (?, ?)", peak_id,
                     Blob{encode_evidence(peak.evidence)});
  }
  transaction.commit();
  return find_fit(database, key).value_or(Fit{});
}

void forget_unfinished_fits(Database& database, Id sequence_id) {
  // The rows stay, because older revisions refer to their peaks. Only their keys are removed, so
  // that they are not reused.
  database.execute(
      "UPDATE fits SET key = 'forgotten ' || fit_id WHERE gave_up AND file_id IN (SELECT file_id "
      "FROM files WHERE sequence_id = ?1 UNION SELECT file_id FROM sequences JOIN "
      "calibration_members USING (calibration_id) JOIN set_runs USING (set_id) "
      "WHERE sequence_id = ?1)",
      sequence_id);
}

void forget_failures(Database& database, Id sequence_id) {
  Transaction transaction(database);
  forget_unfinished_fits(database, sequence_id);
  database.execute(
      "UPDATE file_notes SET crashes_alone = 0, crashes_shared = 0, read_with = NULL "
      "WHERE (crashes_alone OR crashes_shared OR problem <> '') "
      "AND file_id IN (SELECT file_id FROM files WHERE sequence_id = ?)",
      sequence_id);
  transaction.commit();
}

std::optional<Peak> load_peak(Database& database, Id peak_id) {
  Statement row = database.query(
      "SELECT outcome, algorithm, reason, figures, data FROM peaks "
      "LEFT JOIN evidence USING (peak_id) WHERE peak_id = ?",
      peak_id);
  if (!row.step()) return std::nullopt;
  Peak peak = read_peak(row);
  if (!row.is_null(4)) peak.evidence = decode_evidence(row.bytes(4));
  return peak;
}

std::optional<Peak> top_standard_peak(Database& database, Id calibration_id,
                                      const std::string& analyte) {
  for (const Id id : database.ids(
           "SELECT peak_id FROM calibration_members m JOIN set_runs USING (set_id) "
           "JOIN current_results c USING (injection_id) JOIN results r USING (result_id) "
           "WHERE m.calibration_id = ? AND c.analyte = ? AND c.role = 'standard' AND expected > 0 "
           "AND peak_id IS NOT NULL ORDER BY c.status <> 'ok', expected DESC",
           calibration_id, analyte)) {
    std::optional<Peak> peak = load_peak(database, id);
    if (peak && !peak->evidence.reference.empty()) return peak;
  }
  return std::nullopt;
}

}  // namespace coelute::store
