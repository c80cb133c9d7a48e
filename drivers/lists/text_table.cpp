#include "drivers/lists/text_table.hpp"

#include <fmt/core.h>

#include "drivers/input_limits.hpp"
#include "drivers/text/words.hpp"

namespace coelute {

std::optional<std::size_t> TextTable::column(std::initializer_list<std::string_view> keys) const {
  for (const std::string_view key : keys) {
    for (std::size_t i = 0; i < heading.cells.size(); ++i) {
      if (heading_key(heading.cells[i]) == key) return i;
    }
  }
  return std::nullopt;
}

std::optional<TextTable> find_heading(Lines& lines,
                                      const std::function<bool(const TextTable&)>& accepts) {
  constexpr std::size_t kTitleRows = 30;
  for (std::size_t row = 0; row < kTitleRows && lines.next_filled(); ++row) {
    if (is_digit(lines.line().front()) && lines.line().size() > 200) continue;  // A matrix.
    for (const char separator : {',', ';', '\t', '|'}) {
      if (!has_text(lines.line(), {&separator, 1})) continue;
      TextTable table{separator, {lines.number(), lines.cells(separator)}};
      if (table.heading.cells.size() > kMaxListColumns || !accepts(table)) continue;
      lines.join_quoted(separator);
      table.heading.cells = lines.cells(separator);
      return table;
    }
  }
  return std::nullopt;
}

void read_table_rows(Lines& lines, TextTable& table, char stop) {
  while (lines.next_filled() && !(stop != 0 && lines.line().starts_with(stop))) {
    if (lines.line().find('\0') != std::string_view::npos) {
      lines.fail("the line holds zero bytes; the file is damaged or only partly copied");
    }
    lines.join_quoted(table.separator);
    TextTable::Row row{lines.number(), lines.cells(table.separator)};
    if (row.cells.size() > table.heading.cells.size()) {
      lines.fail(
          fmt::format("the row has {} cells and the heading {}; a cell that holds a '{}' "
                      "needs quotes",
                      row.cells.size(), table.heading.cells.size(), table.separator));
    }
    if (table.rows.size() == kMaxListRows) {
      lines.fail(fmt::format("more than the limit of {} rows", kMaxListRows));
    }
    row.cells.shrink_to_fit();
    if (!row.cells.empty()) table.rows.push_back(std::move(row));
  }
}

}  // namespace coelute
