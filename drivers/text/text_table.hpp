#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "drivers/text/lines.hpp"

namespace coelute::text {

/// A table of text under a heading row, as a spreadsheet saves it.
struct TextTable {
  struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells;
    std::size_t width = 0;  ///< With the empty cells at its end.

    /// Empty for a column that is absent, or beyond the row's end.
    std::string cell(std::optional<std::size_t> column) const {
      return column && *column < cells.size() ? cells[*column] : std::string();
    }
  };

  char separator = ',';
  Row heading;
  std::vector<Row> rows;

  /// The column headed by the first of these heading keys that the table has.
  std::optional<std::size_t> column(std::initializer_list<std::string_view> keys) const;

  /// Whether all rows have as many separators as each other.
  bool evenly_padded() const;
  /// Whether it reports peaks, and so is no sample list, though it names files and their types.
  bool holds_results() const;
};

/// Moves past title rows to the first row that `accepts` takes for a heading, under any separator.
/// The result has no rows yet.
std::optional<TextTable> find_heading(Lines& lines,
                                      const std::function<bool(const TextTable&)>& accepts);

/// Reads the filled rows up to the end, or up to a line that starts with `stop`. Throws InputError
/// for a row that is wider than the heading.
void read_table_rows(Lines& lines, TextTable& table, char stop = 0);

/// An unquoted "2,5" moves the cells after it to the right. Where the last was empty, only the
/// count of commas shows it. Throws InputError for such a row.
void require_no_split_numbers(const TextTable& table, const std::string& file);

}  // namespace coelute::text
