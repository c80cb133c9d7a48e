#include "daemon/cli/result_table.hpp"

#include <fmt/core.h>

#include <utility>
#include <vector>

#include "daemon/cli/terminal.hpp"
#include "daemon/store/sequences.hpp"
#include "processing/model/result.hpp"

namespace coelute::cli {
namespace {

/// From the columns concentration, half-width, lod, loq and qualifier.
std::string shown_concentration(const store::Statement& row) {
  const auto qualifier = row.choice<Qualifier>(4);
  if (qualifier == Qualifier::not_detected)
    return fmt::format("< LOD {}", to_figures(row.real(2), 2));
  const std::string value = with_uncertainty(row.real(0), row.real(1));
  return qualifier == Qualifier::below_loq ? value + " (< LOQ)" : value;
}

std::string advice_lines(store::Database& database, store::Id sequence_id) {
  std::string lines;
  store::Statement row = database.query(
      "SELECT value ->> 'name' AS flag, count(*), min(position), file, analyte, value ->> 'advice' "
      "FROM lims_results, json_each(flag_details) WHERE sequence_id = ? "
      "AND value ->> 'severity' <> 'ok' GROUP BY flag ORDER BY 3, 1",
      sequence_id);
  while (row.step()) {
    lines +=
        base::printable(fmt::format("  {} ({}), as in {}, {}: {}", row.bytes(0), row.integer(1),
                                    row.bytes(3), row.bytes(4), row.bytes(5))) +
        "\n";
  }
  return lines;
}

}  // namespace

std::string result_table(store::Database& database, store::Id sequence_id) {
  const store::Snapshot snapshot(database);
  std::vector<std::vector<std::string>> rows{
      {"#", "sample", "role", "analyte", "found (95 %)", "recovery", "status", "flags"}};
  std::string unit;
  std::int64_t position = 0;
  store::Statement row = database.query(
      "SELECT concentration, (ci_high - ci_low) / 2, lod, loq, qualifier, position, "
      "iif(sample = '', file, sample), role, analyte, recovery_pct, status, "
      "(SELECT group_concat(value, ' ') FROM json_each(flags)), unit FROM lims_results v "
      "WHERE sequence_id = ? AND flags <> '[\"withdrawn\"]' ORDER BY position, (SELECT "
      "min(result_id) FROM results WHERE injection_id = v.injection_id AND analyte = v.analyte)",
      sequence_id);
  while (row.step()) {
    const bool first = std::exchange(position, row.integer(5)) != row.integer(5);
    rows.push_back({first ? row.text(5) : "", first ? row.text(6) : "", first ? row.text(7) : "",
                    row.text(8), shown_concentration(row),
                    row.is_null(9) ? "" : fmt::format("{:.0f} %", row.real(9)), row.text(10),
                    row.text(11)});
    unit = row.text(12);
  }
  store::Statement about = database.query(
      "SELECT s.name, method || '@' || version, coalesce(sets, 'none'), n_ok, n_review, n_rejected "
      "FROM sequences s JOIN methods USING (method_id) LEFT JOIN calibrations "
      "USING (calibration_id) WHERE sequence_id = ?",
      sequence_id);
  if (!about.step()) return {};
  const std::string title =
      fmt::format("Sequence {}, method {}, calibration {}{}", about.bytes(0), about.bytes(1),
                  about.bytes(2), unit.empty() ? "" : ", in " + unit);
  return fmt::format("{}\n\n{}\n{} ok, {} to review, {} rejected\n{}", base::printable(title),
                     aligned_table(rows), about.integer(3), about.integer(4), about.integer(5),
                     advice_lines(database, sequence_id));
}

}  // namespace coelute::cli
