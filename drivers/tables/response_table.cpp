#include "drivers/tables/response_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/input_error.hpp"
#include "drivers/lists/text_table.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute {
namespace {

using Column = std::optional<std::size_t>;

/// A heading may go on with a unit. Earlier stems win, so `concentration` beats `level`.
Column column_headed(const TextTable& table, std::string_view letter,
                     std::initializer_list<std::string_view> stems) {
  for (const std::string_view stem : stems) {
    for (std::size_t i = 0; i < table.heading.cells.size(); ++i) {
      if (heading_key(table.heading.cells[i]).starts_with(stem)) return i;
    }
  }
  return table.column({letter});
}

Column concentration_column(const TextTable& table) {
  return column_headed(table, "x", {"conc", "konz", "amount", "level"});
}

Column response_column(const TextTable& table) {
  return column_headed(table, "y",
                       {"response", "area", "peakarea", "signal", "height", "abs", "intens"});
}

/// A table under headings that are not known, or under none.
TextTable bare_table(Lines lines) {
  TextTable table;
  while (lines.next_filled()) {
    const char separator = lines.number_separator();
    const std::vector<std::string> cells = lines.cells(separator);
    if (table.rows.empty()) {
      // A row with a slip in one cell must be refused, not taken for a title.
      const bool numbers =
          !cells.empty() && (looks_numeric(cells[0]) ||
                             (separator != ' ' && cells.size() == 2 && looks_numeric(cells[1])));
      if (!numbers) continue;
      table.separator = separator;
    }
    table.rows.push_back({lines.number(), lines.cells(table.separator)});
    if (table.rows.back().cells.size() > 2) {
      lines.fail("with more than two columns, head two of them concentration and response");
    }
  }
  return table;
}

/// If one of two columns has a known heading, the other is what is left.
bool has_known_heading(const TextTable& table) {
  const int known = concentration_column(table).has_value() + response_column(table).has_value();
  return known == 2 || (known == 1 && table.heading.cells.size() == 2);
}

bool is_row_of_units(const TextTable::Row& row) {
  return std::ranges::none_of(
      row.cells, [](const std::string& cell) { return std::ranges::any_of(cell, is_digit); });
}

char decimal_mark_of(const TextTable& table, std::size_t x, std::size_t y, const std::string& file,
                     DecimalMark setting) {
  DecimalEvidence evidence(setting);
  for (const TextTable::Row& row : table.rows) {
    evidence.see(row.cell(x), row.line);
    evidence.see(row.cell(y), row.line);
  }
  try {
    return evidence.mark(file, table.separator);
  } catch (const InputError& error) {
    // The usual remedy is a key of the method, and a table has no method.
    const std::string message = std::string(error.what()).substr(file.size() + 2);
    throw InputError(
        file, "", message.substr(0, message.rfind(';')) + "; give --decimal-mark point or comma");
  }
}

}  // namespace

std::vector<Point> read_response_table(std::string_view bytes, const std::string& file,
                                       DecimalMark decimal_mark) {
  const DecodedText text(bytes, file);
  Lines lines(text.view(), file);
  std::optional<TextTable> headed = find_heading(lines, has_known_heading);
  if (headed) {
    read_table_rows(lines, *headed);
    if (!headed->rows.empty() && is_row_of_units(headed->rows.front())) {
      headed->rows.erase(headed->rows.begin());
    }
  }
  const TextTable table = headed ? std::move(*headed) : bare_table(Lines(text.view(), file));
  if (table.rows.empty()) throw InputError(file, "", "has no rows of concentration and response");

  const std::size_t x = concentration_column(table).value_or(response_column(table) == 0U ? 1 : 0);
  const std::size_t y = response_column(table).value_or(x == 0 ? 1 : 0);
  const char mark = decimal_mark_of(table, x, y, file, decimal_mark);
  std::vector<Point> points;
  for (const TextTable::Row& row : table.rows) {
    const std::string place = fmt::format("line {}", row.line);
    const auto number = [&](std::size_t column, std::string_view what) {
      const std::string cell = row.cell(column);
      if (const auto value = parse_decimal(cell, mark)) return *value;
      throw InputError(file, place,
                       cell.empty()
                           ? fmt::format("the {} is missing", what)
                           : fmt::format("the {} {} is not a number", what, excerpt(cell)));
    };
    points.push_back({number(x, "concentration"), number(y, "response")});
    if (points.back().x < 0) throw InputError(file, place, "the concentration is negative");
  }
  return points;
}

}  // namespace coelute
