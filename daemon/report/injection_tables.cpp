// The sequence report's tables of how its injections were made, and of system suitability.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"
#include "processing/calibration/statistics.hpp"

namespace coelute::report {
namespace {

/// Without the columns that no row fills. Empty if only the first `kept` are left.
Html table_of_filled(std::vector<std::string> headings, std::vector<HtmlRow> rows,
                     std::size_t kept) {
  for (std::size_t column = headings.size(); column-- > kept;) {
    if (std::ranges::any_of(rows,
                            [&](const HtmlRow& row) { return !row[column].markup().empty(); }))
      continue;
    headings.erase(headings.begin() + column);
    for (HtmlRow& row : rows) row.erase(row.begin() + column);
  }
  return headings.size() > kept ? html_table(headings, rows) : Html();
}

std::string other_columns(const base::Json& extra) {
  std::vector<std::string> cells;
  for (const auto& cell : extra.items())
    cells.push_back(cell.key() + ": " + cell.value().get<std::string>());
  return fmt::format("{}", fmt::join(cells, "; "));
}

/// One row for each analyte and stated level that was injected more than once.
Html repeatability_table(const base::Json& report) {
  std::map<std::pair<std::string, std::string>, std::vector<double>> replicates;
  for (const base::Json& result : report["results"]) {
    if (result["role"] != "suitability" || result["kind"] != "target" ||
        result["plates"].is_null() || result["superseded"] != 0)
      continue;
    replicates[{text_in(result, "analyte"), figure(number_in(result, "expected"))}].push_back(
        number_in(result, "response"));
  }
  std::vector<HtmlRow> rows;
  for (const auto& [solution, responses] : replicates) {
    if (responses.size() < 2) continue;
    rows.push_back(
        {solution.first, solution.second, std::to_string(responses.size()),
         decimals(100 * calibration::sd_of(responses) / calibration::mean_of(responses), 2)});
  }
  if (rows.empty()) return {};
  return html_table({"Analyte", ">Stated level", ">Injections", ">RSD of all their responses (%)"},
                    rows);
}

std::vector<const base::Json*> top_standards(const base::Json& report) {
  std::vector<const base::Json*> tops;
  for (const base::Json& result : report["results"]) {
    if (result["role"] != "standard" || result["plates"].is_null() ||
        !(number_in(result, "expected") > 0))
      continue;
    const auto same =
        std::ranges::find(tops, text_in(result, "analyte"),
                          [](const base::Json* top) { return text_in(*top, "analyte"); });
    if (same == tops.end()) {
      tops.push_back(&result);
    } else if (number_in(result, "expected") > number_in(**same, "expected")) {
      *same = &result;
    }
  }
  return tops;
}

Html peak_figures_table(const std::vector<const base::Json*>& results) {
  std::vector<double> areas(results.size());
  std::ranges::transform(results, areas.begin(),
                         [](const base::Json* one) { return number_in(*one, "area"); });
  const int places = column_places(areas, 4);
  std::vector<HtmlRow> rows;
  for (const base::Json* each : results) {
    const base::Json& result = *each;
    rows.push_back(
        {decimals(number_in(result, "position"), 0),
         element("span", injection_name(result), "name"),
         element("span", text_in(result, "analyte"), "name"),
         decimals(number_in(result, "retention_min"), 3),
         decimals(number_in(result, "area"), places), decimals(number_in(result, "plates"), 0),
         decimals(number_in(result, "tailing"), 2), decimals(number_in(result, "resolution"), 2),
         status_word(text_in(result, "status"))});
  }
  return html_table({">No.", "Sample", "Analyte", ">Retention (min)", ">Area", ">Plates",
                     ">Tailing", ">Resolution", "Status"},
                    rows);
}

/// Analytes with the same limits share a row.
Html suitability_limits_table(const base::Json& report) {
  std::map<std::array<std::string, 4>, std::vector<std::string>> by_limits;
  for (const base::Json& result : report["results"]) {
    if (!result.contains("suitability_limits")) continue;
    const auto limit = [&](const char* sign, const char* key) {
      const double value = number_in(result["suitability_limits"], key);
      return std::isnan(value) ? "" : fmt::format("{} {:g}", sign, value);
    };
    std::vector<std::string>& names =
        by_limits[{limit("≤", "max_rsd_pct"), limit("≥", "min_plates"), limit("≤", "max_tailing"),
                   limit("≥", "min_resolution")}];
    if (std::ranges::count(names, text_in(result, "analyte")) == 0)
      names.push_back(text_in(result, "analyte"));
  }
  std::vector<HtmlRow> rows;
  rows.reserve(by_limits.size());
  for (const auto& [limits, names] : by_limits)
    rows.push_back({names_cell(names), limits[0], limits[1], limits[2], limits[3]});
  if (rows.empty()) return {};
  return html_table({"Limits for", ">RSD (%)", ">Plates", ">Tailing", ">Resolution"}, rows);
}

}  // namespace

Html injections_section(const base::Json& report) {
  std::map<double, const base::Json*> results;  // One of each injection, by its position.
  for (const base::Json& result : report["results"])
    results[number_in(result, "position")] = &result;
  std::vector<HtmlRow> rows;
  for (const base::Json& injection : report["injections"]) {
    const auto found = results.find(number_in(injection, "position"));
    if (found == results.end()) continue;
    const base::Json& result = *found->second;
    const base::Json& measures = injection["measures"];
    const double factor = number_in(result, "factor");
    rows.push_back({decimals(found->first, 0), element("span", injection_name(result), "name"),
                    text_in(result, "vial"), text_in(measures, "sample_amount"),
                    text_in(measures, "final_volume"), text_in(measures, "dry_pct"),
                    factor == 1 ? "" : fmt::format("{:g}", factor),
                    text_in(measures, "injection_volume"), text_in(injection, "replaces"),
                    other_columns(result["extra"])});
  }
  const Html table =
      table_of_filled({">No.", "Sample", "Vial", ">Sample amount", ">Final volume", ">Dry matter",
                       ">Factor", ">Injection volume", "Replaces", "Other columns"},
                      std::move(rows), 2);
  return table.markup().empty() ? table : element("h2", "Injections") + table;
}

Html suitability_section(const base::Json& report) {
  std::vector<const base::Json*> results;
  for (const base::Json& result : report["results"]) {
    if (result["role"] == "suitability" && !result["plates"].is_null()) results.push_back(&result);
  }
  Html note;
  if (results.empty()) {
    results = top_standards(report);
    note = element("p",
                   "The sequence has no system suitability injections. These figures are from each "
                   "analyte's highest standard, and are not judged.",
                   "quiet");
  }
  if (results.empty()) return {};
  return element("h2", "System suitability") + note + peak_figures_table(results) +
         repeatability_table(report) + suitability_limits_table(report);
}

}  // namespace coelute::report
