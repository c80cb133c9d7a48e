#include "daemon/cli/result_table.hpp"

#include <fmt/core.h>

#include <map>
#include <vector>

#include "daemon/cli/terminal.hpp"
#include "daemon/report/folding.hpp"
#include "daemon/store/methods.hpp"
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

/// From the columns reported and unit. The title has the unit of the vials.
std::string shown_reported(const store::Statement& row, const Method& method) {
  const bool other_unit = !row.is_null(12) && row.bytes(13) != method.unit;
  return row.text(12) + (other_unit ? " " + row.text(13) : "");
}

std::string advice_lines(store::Database& database, store::Id sequence_id) {
  std::string lines;
  store::Statement row = database.query(
      "SELECT value ->> 'name' AS flag, count(*), min(position), file, analyte, value ->> 'advice' "
      "FROM lims_results, json_each(flag_details) WHERE sequence_id = ? "
      "AND value ->> 'severity' <> 'ok' AND NOT superseded GROUP BY flag ORDER BY 3, 1",
      sequence_id);
  while (row.step()) {
    lines +=
        base::printable(fmt::format("  {} ({}), as in {}, {}: {}", row.bytes(0), row.integer(1),
                                    row.bytes(3), row.bytes(4), row.bytes(5))) +
        "\n";
  }
  return lines;
}

using Line = std::vector<std::string>;

/// One injection's lines of the table.
struct InjectionLines {
  Line heading;  ///< Its number, sample and role.
  std::vector<Line> flagged;
  std::vector<Line> others;
  std::map<report::Routine, int> folded;

  void add_to(std::vector<Line>& table) const {
    std::vector<Line> lines = flagged;
    lines.insert(lines.end(), others.begin(), others.end());
    for (const auto& [routine, count] : folded) {
      const char* what = routine == report::Routine::not_detected ? "not detected" : "as stated";
      lines.push_back({fmt::format("{} {}", count, count == 1 ? "analyte" : "analytes"), "", what,
                       "", "ok", ""});
    }
    for (const Line& line : lines) {
      Line& row = table.emplace_back(&line == &lines.front() ? heading : Line(heading.size()));
      row.insert(row.end(), line.begin(), line.end());
    }
  }
};

/// With `fold`, each injection leads with its flagged results, and only counts the routine ones.
std::vector<Line> result_lines(store::Database& database, store::Id sequence_id,
                               const Method& method, bool fold) {
  std::map<std::string, AnalyteKind> kinds;
  for (const Analyte& analyte : method.analytes) kinds[analyte.name] = analyte.kind;
  std::map<std::int64_t, InjectionLines> injections;
  store::Statement row = database.query(
      "SELECT concentration, (ci_high - ci_low) / 2, lod, loq, qualifier, position, "
      "iif(sample = '', file, sample), role, analyte, recovery_pct, status, "
      "iif(flags = '[]', '', (SELECT group_concat(value, ' ') FROM json_each(flags))), reported, "
      "unit, superseded FROM "
      "lims_results v "
      "WHERE sequence_id = ? AND flags <> '[\"withdrawn\"]' ORDER BY position, (SELECT "
      "min(result_id) FROM results WHERE injection_id = v.injection_id AND analyte = v.analyte)",
      sequence_id);
  while (row.step()) {
    InjectionLines& lines = injections[row.integer(5)];
    if (lines.heading.empty()) lines.heading = {row.text(5), row.text(6), row.text(7)};
    const auto status = row.choice<Status>(10);
    const report::Routine routine =
        report::routine_of(kinds[row.text(8)], status, row.choice<Qualifier>(4), !row.is_null(9));
    if (fold && routine != report::Routine::no && row.integer(14) == 0) {
      ++lines.folded[routine];
      continue;
    }
    (fold && status != Status::ok ? lines.flagged : lines.others)
        .push_back({row.text(8), shown_reported(row, method), shown_concentration(row),
                    row.is_null(9) ? "" : fmt::format("{:.0f} %", row.real(9)),
                    row.text(10) + (row.integer(14) != 0 ? ", superseded" : ""), row.text(11)});
  }
  std::vector<Line> table{{"#", "sample", "role", "analyte", "reported", "found (95 %)", "recovery",
                           "status", "flags"}};
  for (const auto& entry : injections) entry.second.add_to(table);
  return table;
}

}  // namespace

std::string result_table(store::Database& database, store::Id sequence_id, bool every_result) {
  const store::Snapshot snapshot(database);
  const Method method =
      store::stored_method(database, store::load_sequence(database, sequence_id).method_id);
  const std::vector<Line> rows =
      result_lines(database, sequence_id, method,
                   !every_result && method.analytes.size() > report::kMostAnalytesUnfolded);
  const std::string& unit = method.unit;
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

std::string analyte_table(store::Database& database, store::Id sequence_id) {
  std::vector<std::vector<std::string>> rows{
      {"analyte", "standards at (min)", "back-calculated", "ok", "review", "rejected"}};
  store::Statement row = database.query(R"(
    SELECT analyte, avg(retention_min) FILTER (WHERE role = 'standard' AND recovery_pct > 0),
           min(recovery_pct) FILTER (WHERE role = 'standard'),
           max(recovery_pct) FILTER (WHERE role = 'standard'),
           sum(status = 'ok'), sum(status = 'review'), sum(status = 'rejected')
    FROM lims_results WHERE sequence_id = ? GROUP BY analyte ORDER BY min(result_id))",
                                        sequence_id);
  while (row.step()) {
    rows.push_back({base::printable(row.text(0)), to_figures(row.real(1), 4),
                    std::isnan(row.real(2))
                        ? "-"
                        : fmt::format("{:.0f} to {:.0f} %", row.real(2), row.real(3)),
                    row.text(4), row.text(5), row.text(6)});
  }
  return fmt::format("{}\n{}", aligned_table(rows), advice_lines(database, sequence_id));
}

}  // namespace coelute::cli
