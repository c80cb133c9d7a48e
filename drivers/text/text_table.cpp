#include "drivers/text/text_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "drivers/input_error.hpp"
#include "drivers/input_limits.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::text {
namespace {

/// Two neighbouring cells that would be one number with the comma between them, or empty.
std::string split_number_in(const TextTable::Row& row) {
  for (std::size_t i = 1; i < row.cells.size(); ++i) {
    std::string joined = row.cells[i - 1] + "," + row.cells[i];
    if (!row.cells[i - 1].empty() && !row.cells[i].empty() && looks_numeric(joined)) return joined;
  }
  return {};
}

}  // namespace

std::optional<std::size_t> TextTable::column(std::initializer_list<std::string_view> keys) const {
  for (const std::string_view key : keys) {
    for (std::size_t i = 0; i < heading.cells.size(); ++i) {
      if (heading_key(heading.cells[i]) == key) return i;
    }
  }
  return std::nullopt;
}

bool TextTable::evenly_padded() const {
  return std::ranges::all_of(rows, [&](const Row& row) { return row.width == rows[0].width; });
}

bool TextTable::holds_results() const {
  const auto is_result = [](const std::string& cell) {
    const std::string key = heading_key(cell.substr(0, cell.find_first_of("([")));
    return has_text(
        " rt rettime retentiontime area peakarea height peakheight response resp calcconc "
        "finalconc calculatedamount ",
        " " + key + " ");
  };
  return !column({"role"}) && std::ranges::any_of(heading.cells, is_result);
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
      table.heading.width = lines.width(separator);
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
    TextTable::Row row{lines.number(), lines.cells(table.separator), lines.width(table.separator)};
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

void require_no_split_numbers(const TextTable& table, const std::string& file) {
  if (table.separator != ',') return;
  // A row with no such pair of cells shows that its width comes from trailing commas.
  std::set<std::size_t> padded;
  for (const TextTable::Row& row : table.rows) {
    if (split_number_in(row).empty()) padded.insert(row.width);
  }
  for (const TextTable::Row& row : table.rows) {
    if (row.width <= table.heading.width || padded.contains(row.width)) continue;
    throw InputError(file, fmt::format("line {}", row.line),
                     fmt::format("the row has {} cells and the heading {}; if {} is one number it "
                                 "needs quotes, and if not, remove the commas at the row's end",
                                 row.width, table.heading.width, split_number_in(row)));
  }
}

}  // namespace coelute::text
