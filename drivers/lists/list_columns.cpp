#include "drivers/lists/list_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "drivers/input_error.hpp"
#include "drivers/lists/factors.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::lists {
namespace {

/// "caffeine (mg/L)" or "caffeine [mg/L]" as its name and its unit.
std::pair<std::string, std::string> split_unit(const std::string& heading) {
  const std::size_t open = heading.find_last_of("([");
  if (open == std::string::npos || !(heading.ends_with(')') || heading.ends_with(']'))) {
    return {heading, ""};
  }
  return {heading.substr(0, open), heading.substr(open + 1, heading.size() - open - 2)};
}

std::string unit_key(const std::string& unit) {
  std::string key = text::heading_key(unit);
  if (key.starts_with("μ")) key.replace(0, 2, "u");
  return key;
}

/// Tries the exact name first, since "PCB 1-1" and "PCB 11" differ only in their punctuation.
const Analyte* analyte_headed(const Method& method, const std::string& heading) {
  using Spelling = std::string (*)(std::string_view);
  const Spelling exact = [](std::string_view text) { return std::string(text); };
  for (const Spelling spelling : {exact, Spelling(text::fold_name), Spelling(text::heading_key)}) {
    const auto same = [&](const Analyte& analyte) {
      return spelling(analyte.name) == spelling(heading);
    };
    if (std::ranges::count_if(method.analytes, same) == 1) {
      return &*std::ranges::find_if(method.analytes, same);
    }
  }
  return nullptr;
}

/// A compound may be abbreviated like a factor, as "DF" is.
text::TextTable without_analytes(text::TextTable::Row heading, const Method& method) {
  for (std::string& cell : heading.cells) {
    if (analyte_headed(method, cell) != nullptr && cell != "factor") cell.clear();
  }
  return {.heading = std::move(heading)};
}

bool looks_misspelt(const std::string& heading, const std::string& name) {
  const std::string a = text::heading_key(split_unit(heading).first), b = text::heading_key(name);
  const std::size_t shorter = std::min(a.size(), b.size());
  if (shorter == 0 || a.size() > 200) return false;
  if (shorter >= 4 && (text::has_text(a, b) || text::has_text(b, a))) return true;
  return text::typing_distance(a, b) <= (shorter >= 6 ? 2U : shorter >= 2 ? 1U : 0U);
}

bool is_remark(const std::string& heading) {
  return text::has_text(
      " no nr n row line order index id sampleid vial position comment comments note "
      "notes remark remarks description operator method acqmethod procmethod volume injvol "
      "injectionvolume ",
      " " + text::heading_key(heading) + " ");
}

bool holds_numbers(const text::TextTable& table, std::size_t column) {
  return std::ranges::all_of(table.rows, [&](const text::TextTable::Row& row) {
    return text::means_unmeasured(row.cell(column)) || text::looks_numeric(row.cell(column));
  });
}

/// Numbers under no heading may be concentrations that have slipped. The first column may count
/// rows.
void require_no_stray_cells(const text::TextTable& table, std::size_t column,
                            const std::string& file) {
  for (const text::TextTable::Row& row : table.rows) {
    if (column == 0 || !text::looks_numeric(row.cell(column))) continue;
    throw InputError(file, fmt::format("line {}", row.line),
                     fmt::format("column {} has no heading, but holds {}", column + 1,
                                 text::excerpt(row.cell(column))));
  }
}

/// What a heading that matches nothing was probably meant to be, or empty.
std::string likely_meaning(const std::string& heading, const ListColumns& columns,
                           const Method& method) {
  for (const Analyte& analyte : method.analytes) {
    if (!columns.analytes.contains(analyte.name) && looks_misspelt(heading, analyte.name)) {
      return analyte.name;
    }
  }
  const bool like_factor = looks_misspelt(heading, "factor") || looks_misspelt(heading, "dilution");
  if (columns.factors.empty() && like_factor) return "factor";
  if (!columns.parent && text::typing_distance(text::heading_key(heading), "parent") <= 1)
    return "parent";
  if (!columns.acquired && text::typing_distance(text::heading_key(heading), "acquired") <= 2)
    return "acquired";
  return {};
}

}  // namespace

ListColumns fixed_columns(const text::TextTable& table) {
  return {.file = table.column({"file", "filename", "datafile", "datafilename"}),
          .sample = table.column({"sample", "samplename", "name"}),
          .role = table.column({"role", "sampletype", "type"}),
          .acquired = table.column({"acquired", "acqtime", "dateacquired", "injectiontime"}),
          .parent = table.column({"parent"}),
          .level = table.column({"level", "levelname", "callevel"})};
}

ListColumns match_columns(const text::TextTable& table, const Method& method,
                          const std::string& file, std::vector<std::string>& notes) {
  ListColumns columns = fixed_columns(table);
  columns.factors = factor_columns(without_analytes(table.heading, method), file);
  const auto& headings = table.heading.cells;
  const auto fail = [&](std::size_t column, const std::string& cause) {
    throw InputError(file, fmt::format("line {}", table.heading.line),
                     fmt::format("the column {} {}", text::excerpt(headings[column]), cause));
  };
  const std::array fixed{columns.file,     columns.sample, columns.role,
                         columns.acquired, columns.parent, columns.level};
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (headings[i].empty()) require_no_stray_cells(table, i, file);
    if (headings[i].empty() || std::ranges::count(fixed, i) > 0) continue;
    if (std::ranges::count(columns.factors, i) > 0) continue;
    for (const auto& column : fixed) {
      if (column && text::heading_key(headings[*column]) == text::heading_key(headings[i])) {
        fail(i, "appears twice");
      }
    }
    const auto [name, unit] = split_unit(headings[i]);
    const Analyte* analyte = analyte_headed(method, headings[i]);
    if (analyte == nullptr && (analyte = analyte_headed(method, name)) != nullptr &&
        unit_key(unit) != unit_key(method.unit)) {
      fail(i, fmt::format("is not in the method's unit, {}", text::excerpt(method.unit)));
    }
    if (analyte == nullptr) {
      if (!is_remark(headings[i])) others.push_back(i);
    } else if (!columns.analytes.emplace(analyte->name, i).second) {
      fail(i, "appears twice");
    }
  }
  for (const std::size_t i : others) {
    require_no_unread_factor(table, i, file);
    if (method.analytes.empty() && holds_numbers(table, i)) {
      if (!columns.analytes.emplace(headings[i], i).second) fail(i, "appears twice");
    } else if (const std::string meant = likely_meaning(headings[i], columns, method);
               !meant.empty()) {
      fail(i, fmt::format("is not known; did you mean {}?", text::excerpt(meant)));
    } else {
      notes.push_back(fmt::format("{}: the column {} is no analyte of the method, and is ignored.",
                                  file, text::excerpt(headings[i])));
    }
  }
  return columns;
}

}  // namespace coelute::lists
