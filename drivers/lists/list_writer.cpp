#include <fmt/format.h>

#include <set>

#include "drivers/lists/detail_headings.hpp"
#include "drivers/lists/factors.hpp"
#include "drivers/lists/list_columns.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/text/date.hpp"
#include "drivers/text/lines.hpp"

namespace coelute::lists {
namespace {

std::string list_cell(const std::string& cell) {
  return text::quote_cell(looks_like_formula(cell) ? "'" + cell : cell);
}

/// The cells of the columns that a list has only if a row needs them.
std::map<std::string, std::string> optional_cells(const Injection& row) {
  std::map<std::string, std::string> cells = row.extra;
  for (const auto& [name, level] : row.known) cells[name] = fmt::format("{}", level);
  const auto add = [&](std::string_view heading, const std::string& text) {
    if (!text.empty()) cells[std::string(heading)] = text;
  };
  for (const Measure measure : kMeasures) add(name_of(measure), row.handling[measure].text());
  add("unit", row.unit);
  add("vial", row.vial);
  add("replaces", row.replaces);
  return cells;
}

}  // namespace

bool looks_like_formula(std::string_view cell) {
  const std::size_t first = cell.find_first_not_of('\'');
  return first != std::string_view::npos && cell.find_first_of("=+-@") == first;
}

std::string write_sample_list(const std::vector<Injection>& injections) {
  std::set<std::string> headings;
  for (const Injection& row : injections) {
    for (const auto& [heading, cell] : optional_cells(row)) headings.insert(heading);
  }
  std::string text = "file,sample,role,acquired,factor,parent";
  for (const std::string& heading : headings) text += "," + list_cell(heading);
  for (const Injection& row : injections) {
    text += fmt::format("\n{},{},{},{},{},{}", list_cell(row.file), list_cell(row.sample),
                        name_of(row.role), row.acquired ? text::iso_8601(*row.acquired) : "",
                        row.factor, list_cell(row.parent));
    std::map<std::string, std::string> cells = optional_cells(row);
    for (const std::string& heading : headings) text += "," + list_cell(cells[heading]);
  }
  return text + '\n';
}

bool is_free_heading(const std::string& heading) {
  const text::TextTable table{.heading = {.cells = {heading}}};
  const ListColumns fixed = fixed_columns(table);
  return !heading.empty() && !fixed.file && !fixed.sample && !fixed.role && !fixed.acquired &&
         !fixed.parent && !fixed.level && factor_columns(table, "").empty() &&
         !detail_headed(heading, false);
}

}  // namespace coelute::lists
