#include "daemon/store/audit.hpp"

#include <fmt/core.h>

#include <map>

#include "daemon/base/clock.hpp"
#include "daemon/store/digest.hpp"

namespace coelute::store {
namespace {

/// The columns that an audit entry's hash covers. Stored hashes depend on these lists, so never
/// change one. A column added by a later migration goes into `later_columns`.
std::string_view hashed_columns(AuditedTable table) {
  switch (table) {
    case AuditedTable::methods:
      return "SELECT method_id, name, version, sha256, content, added_at FROM methods "
             "WHERE method_id BETWEEN ? AND ? ORDER BY method_id";
    case AuditedTable::files:
      return "SELECT file_id, sequence_id, name, version, kind, f.sha256, f.size, received_at, "
             "refusal, disk_path, path, b.sha256 FROM files f LEFT JOIN file_parts USING (file_id) "
             "LEFT JOIN blobs b USING (blob_id) "
             "WHERE file_id BETWEEN ? AND ? ORDER BY file_id, path";
    case AuditedTable::calibration_sets:
      return "SELECT set_id, sequence_id, version, standards, unit, acquired_at, created_at, "
             "sha256, "
             "position, injection_id, file_id, file, sample, role, acquired, factor, parent, "
             "known, excluded FROM calibration_sets LEFT JOIN set_runs USING (set_id) "
             "WHERE set_id BETWEEN ? AND ? ORDER BY set_id, position";
    case AuditedTable::calibrations:
      return "SELECT calibration_id, key, method_id, sets, created_at, curves FROM calibrations "
             "WHERE calibration_id BETWEEN ? AND ? ORDER BY calibration_id";
    case AuditedTable::reviews:
      return "SELECT review_id, reviewed_at, reviewer, verdict, reason, result_id, injection_id, "
             "analyte, file_id FROM reviews WHERE review_id BETWEEN ? AND ? ORDER BY review_id";
    case AuditedTable::results:
      return "SELECT result_id, injection_id, s.name, s.instrument, s.method, i.file, analyte, "
             "revision, final, status, review_id, r.created_at, actor, reason, program_version, "
             "peak_id, r.method_id, r.file_id, r.calibration_id, r.sample, r.role, r.acquired, "
             "r.factor, unit, algorithm, qualifier, limit_definition, qc_status, cause, flags, "
             "flag_details, concentration, standard_error, ci_low, ci_high, critical_value, lod, "
             "loq, response, in_vial, sensitivity, selectivity, analytical_sensitivity, expected, "
             "recovery_pct, internal_standard_pct, difference_pct, z_score, area, retention_min, "
             "retention_shift_min, spectral_match, lack_of_fit_pct, signal_to_noise "
             "FROM results r LEFT JOIN injections i USING (injection_id) "
             "LEFT JOIN sequences s USING (sequence_id) "
             "WHERE result_id BETWEEN ? AND ? ORDER BY result_id";
    case AuditedTable::corrections:
      return "SELECT correction_id, corrected_at, actor, reason, result_id, injection_id, analyte, "
             "file_id, signal_sha256, kind, channel, excitation_nm, from_min, to_min, baseline, "
             "integral, integral_sd, apex_min, half_height_width_min, tailing, signal_to_noise, "
             "spectral_match, ion_ratio_deviation_pct FROM corrections "
             "WHERE correction_id BETWEEN ? AND ? ORDER BY correction_id";
    case AuditedTable::none:
      break;
  }
  return {};
}

/// Columns that came with a later format. Only rows that use them are selected, so the hashes of
/// earlier entries stay as they were, and filling one in afterwards is noticed.
std::string_view later_columns(AuditedTable table) {
  if (table == AuditedTable::calibration_sets) {
    return "SELECT set_id, position, details FROM set_runs WHERE set_id BETWEEN ? AND ? "
           "AND details IS NOT NULL ORDER BY set_id, position";
  }
  if (table != AuditedTable::results) return {};
  return "SELECT result_id, kind, reported, plates, tailing, resolution, vial, extra, superseded "
         "FROM results WHERE result_id BETWEEN ? AND ? AND (superseded OR coalesce(kind, reported, "
         "plates, tailing, resolution, vial, extra) IS NOT NULL) ORDER BY result_id";
}

void add_cell(Digest& digest, const Statement& row, int column) {
  const Statement::Type type = row.type(column);
  digest.add(static_cast<int>(type));
  if (type == Statement::Type::integer) {
    digest.add(row.integer(column));
  } else if (type == Statement::Type::real) {
    digest.add(row.real(column));
  } else {
    digest.add(row.bytes(column));
  }
}

std::string hash_of_rows(Database& database, const AuditedRows& rows) {
  if (rows.table == AuditedTable::none) return {};
  Digest digest;
  for (const std::string_view sql : {hashed_columns(rows.table), later_columns(rows.table)}) {
    if (sql.empty()) continue;
    for (Statement row = database.query(sql, rows.first, rows.last); row.step();) {
      for (int column = 0; column < row.columns(); ++column) add_cell(digest, row, column);
    }
  }
  return digest.hex();
}

struct AuditEntry {
  Id id = 0;
  std::string at;
  Change change;
  std::string action;
  std::string subject;
  AuditedRows rows;
  std::string rows_hash;

  std::string hash_after(std::string_view previous) const {
    Digest digest;
    digest.add(previous).add(id).add(at).add(change.actor).add(action).add(subject);
    digest.add(change.reason).add(name_of(rows.table)).add(rows.first).add(rows.last);
    return digest.add(rows_hash).hex();
  }
};

}  // namespace

std::string audit_head(Database& database) {
  return database.text("SELECT sha256 FROM audit ORDER BY entry_id DESC LIMIT 1");
}

void audit(Database& database, const Change& change, std::string_view action,
           std::string_view subject, const AuditedRows& rows) {
  Transaction transaction(database);
  const AuditEntry entry{.id = database.integer("SELECT max(entry_id) FROM audit") + 1,
                         .at = base::to_timestamp(base::now_utc()),
                         .change = change,
                         .action = std::string(action),
                         .subject = std::string(subject),
                         .rows = rows,
                         .rows_hash = hash_of_rows(database, rows)};
  database.execute(
      "INSERT INTO audit (entry_id, at, actor, action, subject, reason, covers, first_row, "
      "last_row, rows_sha256, sha256) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      entry.id, entry.at, change.actor, action, subject, change.reason, rows.table, rows.first,
      rows.last, entry.rows_hash, entry.hash_after(audit_head(database)));
  transaction.commit();
}

std::vector<std::string> verify_audit_trail(Database& database) {
  std::vector<std::string> faults;
  std::map<AuditedTable, std::int64_t> covered;
  std::string previous;
  Statement row = database.query(
      "SELECT entry_id, at, actor, reason, action, subject, covers, first_row, last_row, "
      "rows_sha256, sha256 FROM audit ORDER BY entry_id");
  while (row.step()) {
    const AuditedTable table = from_name<AuditedTable>(row.bytes(6)).value_or(AuditedTable::none);
    const AuditEntry entry{row.integer(0), row.text(1), {row.text(2), row.text(3)},
                           row.text(4),    row.text(5), {table, row.integer(7), row.integer(8)},
                           row.text(9)};
    if (entry.hash_after(previous) != row.bytes(10)) {
      faults.push_back(
          fmt::format("audit entry {} was altered, or the one before it removed", entry.id));
    } else if (hash_of_rows(database, entry.rows) != entry.rows_hash) {
      faults.push_back(fmt::format("{} {} to {} differ from what audit entry {} recorded",
                                   name_of(table), entry.rows.first, entry.rows.last, entry.id));
    }
    covered[table] += entry.rows.last - entry.rows.first + 1;
    previous = row.text(10);
  }
  for (std::size_t i = 1; i < kNames<AuditedTable>.size(); ++i) {
    const auto table = static_cast<AuditedTable>(i);
    const auto held = database.integer(fmt::format("SELECT count(*) FROM {}", name_of(table)));
    if (held != covered[table]) {
      faults.push_back(fmt::format("{} has {} rows, and the audit trail accounts for {}",
                                   name_of(table), held, covered[table]));
    }
  }
  return faults;
}

}  // namespace coelute::store
