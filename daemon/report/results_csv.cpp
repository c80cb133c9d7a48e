#include "daemon/report/results_csv.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/base/json.hpp"
#include "drivers/text/words.hpp"

namespace coelute::report {
namespace {

std::string with_mark(std::string number, const store::CsvLayout& layout) {
  std::ranges::replace(number, '.', layout.decimal_mark);
  return number;
}

/// Under any heading that differs only in letter case, spacing or punctuation.
std::string extra_cell(std::string_view extra, std::string_view heading) {
  const base::Json cells = base::Json::parse(extra);
  if (const auto exact = cells.find(heading); exact != cells.end())
    return exact->get<std::string>();
  for (const auto& cell : cells.items()) {
    if (text::heading_key(cell.key()) == text::heading_key(heading))
      return cell.value().get<std::string>();
  }
  return {};
}

std::string csv_cell(const store::Statement& row, int column, std::string_view name,
                     const store::CsvLayout& layout) {
  if (name.starts_with(store::kExtraColumnPrefix))
    return csv_text_cell(
        extra_cell(row.bytes(column), name.substr(store::kExtraColumnPrefix.size())));
  if (name == "reported") return with_mark(row.text(column), layout);
  // SQLite's own text for a number has 15 digits, which do not always give it back.
  if (row.type(column) == store::Statement::Type::real)
    return with_mark(fmt::format("{}", row.real(column)), layout);
  return row.type(column) == store::Statement::Type::text ? csv_text_cell(row.bytes(column))
                                                          : row.text(column);
}

/// Only the view's own names go into the SQL.
std::string selected_columns(const store::CsvLayout& layout) {
  std::vector<std::string_view> columns;
  for (const std::string& name : layout.columns) {
    const auto* const known = std::ranges::find(store::kLimsColumns, name);
    columns.push_back(known == store::kLimsColumns.end() ? "extra" : *known);
  }
  return fmt::format("{}", fmt::join(columns, ", "));
}

template <class CellOf>
std::string csv_line(const store::CsvLayout& layout, const CellOf& cell_of) {
  std::string line;
  for (int column = 0; column < std::ssize(layout.columns); ++column) {
    const std::string cell = cell_of(column);
    // A cell that is not quoted yet holds no quotation mark.
    const bool splits = !cell.starts_with('"') && cell.find(layout.separator) != std::string::npos;
    line.append(column == 0 ? 0 : 1, layout.separator).append(splits ? '"' + cell + '"' : cell);
  }
  return line + "\r\n";
}

std::string heading_line(const store::CsvLayout& layout) {
  return csv_line(layout, [&](int column) {
    const std::string_view name = layout.columns[column];
    const bool is_extra = name.starts_with(store::kExtraColumnPrefix);
    return csv_text_cell(name.substr(is_extra ? store::kExtraColumnPrefix.size() : 0));
  });
}

std::string row_line(const store::Statement& row, const store::CsvLayout& layout) {
  return csv_line(
      layout, [&](int column) { return csv_cell(row, column, layout.columns[column], layout); });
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

std::string results_csv(store::Database& database, store::Id sequence_id,
                        const store::CsvLayout& layout) {
  store::Statement row = database.query(
      fmt::format("SELECT {} FROM lims_results WHERE sequence_id = ? ORDER BY position, analyte",
                  selected_columns(layout)),
      sequence_id);
  std::string csv = heading_line(layout);
  while (row.step()) csv += row_line(row, layout);
  return csv;
}

std::string chosen_results_csv(store::Database& database, std::span<const store::Id> result_ids,
                               const store::CsvLayout& layout) {
  const std::string sql =
      fmt::format("SELECT {} FROM lims_results WHERE result_id = ?", selected_columns(layout));
  std::string csv = heading_line(layout);
  for (const store::Id id : result_ids) {
    store::Statement row = database.query(sql, id);
    if (!row.step()) throw std::invalid_argument("the results have just been revised: try again");
    csv += row_line(row, layout);
  }
  return csv;
}

}  // namespace coelute::report
