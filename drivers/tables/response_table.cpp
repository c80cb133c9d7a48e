#include "drivers/tables/response_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "drivers/input_error.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/text_table.hpp"
#include "drivers/text/words.hpp"

namespace coelute::tables {
namespace {

using Columns = std::vector<std::size_t>;

template <class Predicate>
Columns columns_where(const text::TextTable& table, Predicate fits) {
  Columns columns;
  for (std::size_t i = 0; i < table.heading.cells.size(); ++i) {
    const std::string& heading = table.heading.cells[i];
    if (fits(heading) && !text::has_word_of(heading, " istd is internal ")) columns.push_back(i);
  }
  return columns;
}

/// A heading may go on with a unit. Earlier stems win, so `area` beats `height`.
Columns columns_headed(const text::TextTable& table, std::string_view letter,
                       std::initializer_list<std::string_view> stems) {
  for (const std::string_view stem : stems) {
    Columns columns = columns_where(table, [&](const std::string& heading) {
      return text::heading_key(heading).starts_with(stem);
    });
    if (!columns.empty()) return columns;
  }
  return columns_where(
      table, [&](const std::string& heading) { return text::heading_key(heading) == letter; });
}

bool names_concentration_unit(const std::string& heading) {
  const std::size_t slash = heading.find('/');
  return text::has_word_of(heading, " ppm ppb ppt ") ||
         (slash != std::string::npos &&
          text::has_word_of(heading.substr(slash), " l ml dl ul kg g "));
}

Columns level_columns(const text::TextTable& table) {
  return columns_headed(table, "level", {"level"});
}

Columns concentration_columns(const text::TextTable& table) {
  Columns columns = columns_headed(table, "x", {"conc", "konz", "amount"});
  if (columns.empty()) columns = columns_where(table, names_concentration_unit);
  return columns.empty() ? level_columns(table) : columns;
}

Columns response_columns(const text::TextTable& table) {
  return columns_headed(table, "y",
                        {"response", "area", "peakarea", "signal", "height", "abs", "intens"});
}

[[noreturn]] void refuse_heading(const text::TextTable& table, const std::string& file,
                                 const std::string& cause) {
  throw InputError(file, fmt::format("line {}", table.heading.line), cause);
}

/// Among several candidates, only the one that is headed just `name` will do.
std::optional<std::size_t> only_column(const text::TextTable& table, const Columns& columns,
                                       std::string_view name, const std::string& file) {
  if (columns.empty()) return std::nullopt;
  if (columns.size() == 1) return columns[0];
  const Columns exact = columns_where(
      table, [&](const std::string& heading) { return text::heading_key(heading) == name; });
  if (exact.size() == 1) return exact[0];
  refuse_heading(table, file,
                 fmt::format("both {0} and {1} may be the {2}; head only the right one \"{2}\"",
                             text::excerpt(table.heading.cells[columns[0]]),
                             text::excerpt(table.heading.cells[columns[1]]), name));
}

/// A level is often only the standard's number, with its concentration in another column or none.
void require_levels_as_amounts(const text::TextTable& table, std::size_t x, std::size_t y,
                               const std::string& file) {
  if (level_columns(table) != Columns{x} || names_concentration_unit(table.heading.cells[x]))
    return;
  bool other_numbers = false;
  std::set<std::string> levels;
  for (const text::TextTable::Row& row : table.rows) {
    levels.insert(row.cell(x));
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      other_numbers = other_numbers || (i != x && i != y && text::looks_numeric(row.cells[i]));
    }
  }
  std::size_t counted = 0;
  while (levels.contains(std::to_string(counted + 1))) ++counted;
  if (!other_numbers && counted < levels.size()) return;
  refuse_heading(table, file,
                 fmt::format("{} may only number the standards; head the column of their amounts "
                             "\"concentration\"",
                             text::excerpt(table.heading.cells[x])));
}

/// A table under headings that are not known, or under none.
text::TextTable bare_table(text::Lines lines) {
  text::TextTable table;
  while (lines.next_filled()) {
    const char separator = lines.number_separator();
    const std::vector<std::string> cells = lines.cells(separator);
    if (table.rows.empty()) {
      // A row with a slip in one cell must be refused, not taken for a title.
      const bool numbers =
          !cells.empty() &&
          (text::looks_numeric(cells[0]) ||
           (separator != ' ' && cells.size() == 2 && text::looks_numeric(cells[1])));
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
bool has_known_heading(const text::TextTable& table) {
  const int known = !concentration_columns(table).empty() + !response_columns(table).empty();
  return known == 2 || (known == 1 && table.heading.cells.size() == 2);
}

bool is_row_of_units(const text::TextTable::Row& row) {
  return std::ranges::none_of(
      row.cells, [](const std::string& cell) { return std::ranges::any_of(cell, text::is_digit); });
}

char decimal_mark_of(const text::TextTable& table, std::size_t x, std::size_t y,
                     const std::string& file, DecimalMark setting) {
  text::DecimalEvidence evidence(setting);
  for (const text::TextTable::Row& row : table.rows) {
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

std::vector<calibration::Point> read_response_table(std::string_view bytes, const std::string& file,
                                                    DecimalMark decimal_mark) {
  const text::DecodedText text(bytes, file);
  text::Lines lines(text.view(), file);
  std::optional<text::TextTable> headed = text::find_heading(lines, has_known_heading);
  if (headed) {
    text::read_table_rows(lines, *headed);
    if (!headed->evenly_padded()) text::require_no_split_numbers(*headed, file);
    if (!headed->rows.empty() && is_row_of_units(headed->rows.front())) {
      headed->rows.erase(headed->rows.begin());
    }
  }
  const text::TextTable table =
      headed ? std::move(*headed) : bare_table(text::Lines(text.view(), file));
  if (table.rows.empty()) throw InputError(file, "", "has no rows of concentration and response");

  const auto amounts = only_column(table, concentration_columns(table), "concentration", file);
  const auto responses = only_column(table, response_columns(table), "response", file);
  const std::size_t x = amounts.value_or(responses == 0U ? 1 : 0);
  const std::size_t y = responses.value_or(x == 0 ? 1 : 0);
  if (x == y) refuse_heading(table, file, "head two columns concentration and response");
  require_levels_as_amounts(table, x, y, file);
  const char mark = decimal_mark_of(table, x, y, file, decimal_mark);
  std::vector<calibration::Point> points;
  for (const text::TextTable::Row& row : table.rows) {
    const std::string place = fmt::format("line {}", row.line);
    const auto number = [&](std::size_t column, std::string_view what) {
      const std::string cell = row.cell(column);
      if (const auto value = text::parse_decimal(cell, mark)) return *value;
      throw InputError(file, place,
                       cell.empty()
                           ? fmt::format("the {} is missing", what)
                           : fmt::format("the {} {} is not a number", what, text::excerpt(cell)));
    };
    points.push_back({number(x, "concentration"), number(y, "response")});
    if (points.back().x < 0) throw InputError(file, place, "the concentration is negative");
  }
  return points;
}

}  // namespace coelute::tables
