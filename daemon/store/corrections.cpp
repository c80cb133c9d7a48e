#include "daemon/store/corrections.hpp"

#include <fmt/core.h>

#include "daemon/base/clock.hpp"
#include "daemon/store/reviews.hpp"
#include "daemon/store/sets.hpp"

namespace coelute::store {
namespace {

constexpr std::string_view kCorrectionColumns =
    "actor, reason, corrected_at, result_id, injection_id, analyte, file_id, signal_sha256, kind, "
    "channel, excitation_nm, from_min, to_min, baseline, integral, integral_sd, apex_min, "
    "half_height_width_min, tailing, signal_to_noise, spectral_match, ion_ratio_deviation_pct";

CorrectionRecord read_correction(const Statement& row) {
  return {.correction = {row.choice<CorrectionKind>(8),
                         {row.real(9), row.real(10)},
                         {row.real(11), row.real(12)},
                         row.choice<Baseline>(13),
                         row.real(14),
                         row.real(15),
                         row.real(16),
                         row.real(17),
                         row.real(18),
                         row.real(19),
                         row.real(20),
                         row.real(21)},
          .change = {row.text(0), row.text(1)},
          .corrected_at = row.text(2),
          .result_id = row.integer(3),
          .injection_id = row.integer(4),
          .analyte = row.text(5),
          .file_id = row.integer(6),
          .signal_sha256 = row.text(7)};
}

/// Its own injection, or if that has left the list, the one that has its run now.
Id corrected_injection(Database& database, Id sequence_id, const CorrectionRecord& record) {
  const Id renamed = database.integer(
      "SELECT i.injection_id FROM injections made, injections i "
      "JOIN file_notes now ON now.file_id = i.file_id JOIN file_notes was USING (run_id) "
      "WHERE made.injection_id = ? AND NOT made.listed AND i.sequence_id = ? AND i.listed "
      "AND was.file_id = ?",
      record.injection_id, sequence_id, record.file_id);
  return renamed != 0 ? renamed : record.injection_id;
}

}  // namespace

std::vector<CorrectionRecord> correction_history(Database& database, Id sequence_id) {
  std::vector<CorrectionRecord> history;
  Statement row = database.query(
      fmt::format("SELECT {} FROM corrections WHERE injection_id IN (SELECT injection_id FROM "
                  "injections WHERE sequence_id = ?) ORDER BY correction_id",
                  kCorrectionColumns),
      sequence_id);
  while (row.step()) history.push_back(read_correction(row));
  for (CorrectionRecord& record : history)
    record.injection_id = corrected_injection(database, sequence_id, record);
  return history;
}

StandingCorrections standing_corrections(Database& database, Id sequence_id) {
  StandingCorrections standing;
  for (const CorrectionRecord& record : correction_history(database, sequence_id)) {
    if (record.correction.kind == CorrectionKind::undone) {
      standing[record.injection_id].erase(record.analyte);
    } else {
      standing[record.injection_id][record.analyte] = record;
    }
  }
  return standing;
}

std::string signal_hash_of(Database& database, Id file_id) {
  return database.text("SELECT signal_sha256 FROM file_notes WHERE file_id = ?", file_id);
}

bool is_corrected_signal(Database& database, const CorrectionRecord& record, Id file_id) {
  const std::string now = signal_hash_of(database, file_id);
  if (now.empty() || record.signal_sha256.empty()) return file_id == record.file_id;
  return now == record.signal_sha256;
}

void store_correction(Database& database, const CorrectionRecord& record, const std::string& what) {
  Transaction transaction(database);
  const ReviewedResult seen = newest_for_review(database, record.result_id);
  require_reason(record.change);
  const Correction& made = record.correction;
  const Id id = database.insert(
      fmt::format("INSERT INTO corrections ({}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
                  "?, ?, ?, ?, ?, ?, ?, ?)",
                  kCorrectionColumns),
      record.change.actor, record.change.reason, base::now_utc(), record.result_id,
      record.injection_id, record.analyte, record.file_id, record.signal_sha256, made.kind,
      made.channel.value, made.channel.excitation_nm, made.limits.low, made.limits.high,
      made.baseline, made.integral, made.integral_sd, made.apex_min, made.half_height_width_min,
      made.tailing, made.signal_to_noise, made.spectral_match, made.ion_ratio_deviation_pct);
  const std::string subject = fmt::format("{}: {}", seen.subject, what);
  audit(database, record.change, "correct", subject, {AuditedTable::corrections, id, id});
  std::vector<Id> affected;
  if (database.integer("SELECT 1 FROM calibration_sets JOIN set_runs USING (set_id) "
                       "WHERE sequence_id = ? AND injection_id = ?",
                       seen.sequence_id, record.injection_id) != 0) {
    affected = sequences_using_set(database, seen.sequence_id);
  }
  affected.push_back(seen.sequence_id);
  for (const Id sequence_id : affected)
    mark_changed(database, sequence_id,
                 {record.change.actor, subject + ": " + record.change.reason});
  transaction.commit();
}

}  // namespace coelute::store
