#include "drivers/lists/list_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "drivers/input_error.hpp"
#include "drivers/lists/detail_headings.hpp"
#include "drivers/lists/factors.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/quantity.hpp"
#include "drivers/text/words.hpp"
#include "processing/model/units.hpp"

namespace coelute::lists {
namespace {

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
  const std::string a = text::heading_key(text::split_heading(heading).first),
                    b = text::heading_key(name);
  const std::size_t shorter = std::min(a.size(), b.size());
  if (shorter == 0 || a.size() > 200) return false;
  if (shorter >= 4 && (text::has_text(a, b) || text::has_text(b, a))) return true;
  return text::typing_distance(a, b) <= (shorter >= 6 ? 2U : shorter >= 2 ? 1U : 0U);
}

bool is_remark(const std::string& heading) {
  return text::has_text(
      " no nr n row line order index id sampleid comment comments note notes remark remarks "
      "description operator method acqmethod procmethod volume repeatcause repeatinstruction ",
      " " + text::heading_key(heading) + " ");
}

bool holds_numbers(const text::TextTable& table, std::size_t column) {
  return std::ranges::all_of(table.rows, [&](const text::TextTable::Row& row) {
    return text::means_unmeasured(row.cell(column)) || text::looks_numeric(row.cell(column));
  });
}

/// Without a method, a column of numbers is taken for an analyte's, unless they are labels.
bool holds_levels(const text::TextTable& table, std::size_t column) {
  const auto is_padded = [&](const text::TextTable::Row& row) {
    const std::string cell = row.cell(column);
    return cell.size() > 1 && cell[0] == '0' && text::is_digit(cell[1]);
  };
  const std::string& heading = table.heading.cells[column];
  return holds_numbers(table, column) && std::ranges::none_of(table.rows, is_padded) &&
         !text::has_word_of(heading, " id lims barcode batch lot ") && !measure_hinted(heading);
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
std::string likely_meaning(const text::TextTable& table, std::size_t column,
                           const ListColumns& columns, const Method& method) {
  const std::string& heading = table.heading.cells[column];
  // "Factory" and "Caffeine lot" hold words, and are passed on.
  const bool any_number = std::ranges::any_of(table.rows, [&](const text::TextTable::Row& row) {
    return text::looks_numeric(text::factor_number(row.cell(column)));
  });
  if (any_number || holds_numbers(table, column)) {
    for (const Analyte& analyte : method.analytes) {
      if (!columns.analytes.contains(analyte.name) && looks_misspelt(heading, analyte.name)) {
        return analyte.name;
      }
    }
    const bool like_factor =
        looks_misspelt(heading, "factor") || looks_misspelt(heading, "dilution");
    if (columns.factors.empty() && like_factor) return "factor";
  }
  if (!columns.parent && text::typing_distance(text::heading_key(heading), "parent") <= 1)
    return "parent";
  if (!columns.acquired && text::typing_distance(text::heading_key(heading), "acquired") <= 2)
    return "acquired";
  return {};
}

[[noreturn]] void refuse_column(const text::TextTable& table, std::size_t column,
                                const std::string& file, const std::string& cause) {
  throw InputError(
      file, fmt::format("line {}", table.heading.line),
      fmt::format("the column {} {}", text::excerpt(table.heading.cells[column]), cause));
}

/// Returns whether the column is an analyte's.
bool match_analyte(const text::TextTable& table, std::size_t column, const Method& method,
                   const std::string& file, ListColumns& columns) {
  const std::string& heading = table.heading.cells[column];
  const auto [name, unit] = text::split_heading(heading);
  const Analyte* analyte = analyte_headed(method, heading);
  if (analyte == nullptr && (analyte = analyte_headed(method, name)) != nullptr) {
    const std::optional<double> conversion = level_conversion(unit, method);
    if (!conversion) {
      refuse_column(
          table, column, file,
          fmt::format("cannot be converted to the method's unit, {}", text::excerpt(method.unit)));
    }
    columns.conversions[analyte->name] = *conversion;
  }
  if (analyte != nullptr && !columns.analytes.emplace(analyte->name, column).second)
    refuse_column(table, column, file, "appears twice");
  return analyte != nullptr;
}

/// Needs the analytes' columns, to tell which of them a strange heading may have been meant for.
void match_others(const text::TextTable& table, const std::vector<std::size_t>& unmatched,
                  const Method& method, const std::string& file, ListColumns& columns,
                  std::vector<std::string>& notes) {
  for (const std::size_t column : unmatched) {
    const std::string& heading = table.heading.cells[column];
    if (!is_remark(heading) && !detail_headed(heading, false)) {
      require_no_unread_factor(table, column, file);
      if (method.analytes.empty() && holds_levels(table, column)) {
        if (!columns.analytes.emplace(heading, column).second)
          refuse_column(table, column, file, "appears twice");
        continue;
      }
      if (const std::string meant = likely_meaning(table, column, columns, method); !meant.empty())
        refuse_column(table, column, file,
                      fmt::format("is not known; did you mean {}?", text::excerpt(meant)));
      notes.push_back(
          fmt::format("{}: the column {} is no analyte of the method, and is passed on as text.",
                      file, text::excerpt(heading)));
    }
    columns.others.push_back(column);
  }
}

}  // namespace

std::optional<double> level_conversion(const std::string& unit, const Method& method) {
  if (const std::optional<double> ratio = unit_ratio(unit, method.unit)) return ratio;
  return unit_key(unit) == unit_key(method.unit) ? std::optional(1.0) : std::nullopt;
}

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
  const std::array fixed{columns.file,     columns.sample, columns.role,
                         columns.acquired, columns.parent, columns.level};
  std::vector<std::size_t> unmatched;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (headings[i].empty()) require_no_stray_cells(table, i, file);
    if (headings[i].empty() || std::ranges::count(fixed, i) > 0) continue;
    if (std::ranges::count(columns.factors, i) > 0) continue;
    for (const auto& column : fixed) {
      if (column && text::heading_key(headings[*column]) == text::heading_key(headings[i])) {
        refuse_column(table, i, file, "appears twice");
      }
    }
    if (!match_analyte(table, i, method, file, columns)) unmatched.push_back(i);
  }
  match_others(table, unmatched, method, file, columns, notes);
  return columns;
}

}  // namespace coelute::lists
