#include "daemon/report/results_csv.hpp"

#include <fmt/core.h>

namespace coelute::report {
namespace {

std::string csv_cell(const store::Statement& row, int column) {
  // SQLite's own text for a number has 15 digits, which do not always give it back.
  if (row.type(column) == store::Statement::Type::real) return fmt::format("{}", row.real(column));
  return row.type(column) == store::Statement::Type::text ? csv_text_cell(row.bytes(column))
                                                          : row.text(column);
}

}  // namespace

std::string csv_text_cell(std::string_view text) {
  const std::size_t start = text.find_first_not_of(' ');
  const bool formula = start != std::string_view::npos &&
                       std::string_view("=+-@\t\r\n").find(text[start]) != std::string_view::npos;
  // Semicolons and tabs are quoted too: spreadsheets in many countries split at them.
  if (!formula && text.find_first_of(",;\"\t\r\n") == std::string_view::npos)
    return std::string(text);
  std::string cell = formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string results_csv(store::Database& database, store::Id sequence_id) {
  store::Statement row = database.query(
      "SELECT result_id, sequence, file, sample, role, analyte, method, algorithm, concentration, "
      "ci_low, ci_high, unit, lod, loq, qualifier, status, flags, final, revision, instrument, "
      "acquired, calibration_sets, review, reviewer, review_reason FROM lims_results "
      "WHERE sequence_id = ? ORDER BY position, analyte",
      sequence_id);
  std::string csv;
  const auto add_line = [&](const auto& cell) {
    for (int column = 0; column < row.columns(); ++column) {
      csv.append(column == 0 ? "" : ",").append(cell(column));
    }
    csv += "\r\n";
  };
  add_line([&](int column) { return row.name(column); });
  while (row.step()) add_line([&](int column) { return csv_cell(row, column); });
  return csv;
}

}  // namespace coelute::report
