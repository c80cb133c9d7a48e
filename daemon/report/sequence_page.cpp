#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>

#include "daemon/report/figures.hpp"
#include "daemon/report/folding.hpp"
#include "daemon/report/page_parts.hpp"

namespace coelute::report {
namespace {

Html concentration_cell(const base::Json& result, int places) {
  if (result["qualifier"] == "not_detected") return "not detected";
  const std::string value = decimals(number_in(result, "concentration"), places);
  return result["qualifier"] == "below_loq" ? "(< LOQ) " + value : value;
}

bool is_control(const base::Json& result) {
  const std::string role = text_in(result, "role");
  return (result["kind"] != "target" && result["kind"] != "sum") ||
         (role != "unknown" && role != "duplicate");
}

using ResultList = std::vector<const base::Json*>;

template <class Enum>
Enum choice_in(const base::Json& result, const char* key) {
  return from_name<Enum>(text_in(result, key)).value_or(Enum{});
}

Routine routine_in(const base::Json& result) {
  if (result["kind"] == "sum" || result["superseded"] != 0) return Routine::no;
  return routine_of(choice_in<AnalyteKind>(result, "kind"), choice_in<Status>(result, "status"),
                    choice_in<Qualifier>(result, "qualifier"), !result["recovery_pct"].is_null());
}

/// The decimal places of a table's columns.
struct Places {
  int concentration = 0;
  int area = 0;
};

Places places_of(const ResultList& results) {
  std::vector<double> areas;
  for (const base::Json* result : results) {
    if (text_in(*result, "qualifier").empty()) areas.push_back(number_in(*result, "area"));
  }
  return {concentration_places(results), column_places(areas, 3)};
}

/// The cells between a result's analyte and its status.
HtmlRow figure_cells(const base::Json& result, const std::string& unit, Places places,
                     bool controls, bool specified) {
  const bool has_peak = result["qualifier"] != "not_detected" && !result["area"].is_null();
  HtmlRow cells{has_peak ? decimals(number_in(result, "retention_min"), 3) : "",
                has_peak ? decimals(number_in(result, "area"), places.area) : ""};
  // A spike, or a sample's surrogate, is among the controls but in the samples' unit.
  const bool other_unit = text_in(result, "unit") != unit && !result["concentration"].is_null();
  const Html found = concentration_cell(result, places.concentration) +
                     (other_unit ? " " + text_in(result, "unit") : "");
  const auto stated = [&](const char* key, int count) {
    return result[key].is_null() ? "" : decimals(number_in(result, key), count);
  };
  if (controls) {
    cells.insert(cells.end(),
                 {found, stated("expected", places.concentration), stated("recovery_pct", 1)});
    return cells;
  }
  cells.insert(
      cells.end(),
      {found, interval_cell(result, places.concentration), stated("lod", places.concentration),
       stated("loq", places.concentration), element("b", text_in(result, "reported"), "name")});
  if (specified) cells.push_back(element("span", specification_cell(result), "name"));
  return cells;
}

Html results_table(const ResultList& results, const std::string& unit, bool controls) {
  const bool specified = std::ranges::any_of(
      results, [](const base::Json* result) { return !(*result)["specification"].is_null(); });
  const Places places = places_of(results);
  std::vector<HtmlRow> rows;
  std::string previous;
  for (const base::Json* each : results) {
    const base::Json& result = *each;
    const bool first = text_in(result, "file") != std::exchange(previous, text_in(result, "file"));
    Html sample = element("span", injection_name(result), "name");
    if (result["role"] != "unknown")
      sample += element("div", role_in_words(text_in(result, "role")), "quiet");
    HtmlRow row{first ? decimals(number_in(result, "position"), 0) : "", first ? sample : Html(),
                element("span", text_in(result, "analyte"), "name")};
    std::ranges::move(figure_cells(result, unit, places, controls, specified),
                      std::back_inserter(row));
    row.insert(row.end(), {status_word(text_in(result, "status")),
                           element("div", flags_cell(result), "flags")});
    rows.push_back(std::move(row));
  }
  if (rows.empty()) return element("p", "There are none.");
  std::vector<std::string> headings{">No.",        "Sample", "Analyte",
                                    ">Time (min)", ">Area",  ">" + with_unit("Found", unit)};
  if (controls) {
    headings.insert(headings.end(), {">Stated level", ">Recovery (%)"});
  } else {
    headings.insert(headings.end(),
                    {">95 % interval", ">LOD", ">LOQ", ">" + with_unit("Reported", unit)});
    if (specified) headings.emplace_back(">Specification");
  }
  headings.insert(headings.end(), {"Status", "Flags"});
  return html_table(headings, rows);
}

Html folded(const std::string& summary, const Html& content) {
  return element("details", element("summary", summary) + content);
}

/// A line for each injection, which opens to the names with their limits or recoveries.
Html routine_lines(const ResultList& results, Routine routine) {
  const bool absent = routine == Routine::not_detected;
  std::map<double, ResultList> by_position;
  for (const base::Json* result : results) {
    if (routine_in(*result) == routine)
      by_position[number_in(*result, "position")].push_back(result);
  }
  Html lines;
  for (const auto& [position, own] : by_position) {
    std::vector<std::string> entries;
    for (const base::Json* result : own) {
      const std::string analyte = text_in(*result, "analyte");
      entries.push_back(
          absent ? fmt::format("{} {}", analyte, text_in(*result, "reported"))
                 : fmt::format("{} {} %", analyte, decimals(number_in(*result, "recovery_pct"))));
    }
    lines += folded(fmt::format("{}. {}: {} {}", position, injection_name(*own.front()), own.size(),
                                absent ? "not detected" : "as stated"),
                    element("p", fmt::format("{}", fmt::join(entries, "; "))));
  }
  if (by_position.empty()) return lines;
  return element("h3", absent ? "Not detected, as reported" : "As stated, with each recovery") +
         lines;
}

/// The samples' targets, or else the standards, controls and added compounds.
Html results_section(const base::Json& report, bool controls, bool fold) {
  ResultList all;
  ResultList listed;
  for (const base::Json& result : report["results"]) {
    if (is_control(result) != controls) continue;
    all.push_back(&result);
    if (!fold || routine_in(result) == Routine::no) listed.push_back(&result);
  }
  const std::string unit = text_in(report, controls ? "unit" : "result_unit");
  if (!fold || all.empty()) return results_table(all, unit, controls);
  const Html table = listed.empty() ? element("p", "Nothing was found or flagged.")
                                    : results_table(listed, unit, controls);
  return table + routine_lines(all, Routine::not_detected) + routine_lines(all, Routine::as_stated);
}

Html curves_section(const base::Json& report, bool fold) {
  Html curves = element("h2", "Curves");
  for (const base::Json& analyte : report["calibration"]["analytes"]) {
    const std::string name = text_in(analyte, "analyte");
    const Html curve = calibration_section(analyte, text_in(report, "unit"));
    curves += fold ? folded(name, curve) : element("div", element("h3", name) + curve, "together");
  }
  return curves;
}

bool has_many_analytes(const base::Json& report) {
  std::set<std::string> analytes;
  for (const base::Json& result : report["results"]) analytes.insert(text_in(result, "analyte"));
  return analytes.size() > kMostAnalytesUnfolded;
}

}  // namespace

Html sequence_page(const base::Json& report) {
  const base::Json& counts = report["counts"];
  const base::Json& calibration = report["calibration"];
  Html page = html_facts(
      {{"Method", fmt::format("{}, version {}", text_in(report, "method"),
                              number_in(report, "method_version"))},
       {"Instrument", text_in(report, "instrument")},
       {"First injection", text_in(report, "acquired_at")},
       {"Calibration sets", calibration.is_null() ? "none" : joined(calibration["sets"])},
       {"Results", fmt::format("{} ok, {} for review, {} rejected", number_in(counts, "ok"),
                               number_in(counts, "review"), number_in(counts, "rejected"))}});
  if (report["final"] != true) {
    page +=
        element("p", "Provisional: the sequence is not finished, so any result may still change.",
                "notice");
  }
  if (const std::string problem = text_in(report, "problem"); !problem.empty()) {
    page += element("p", problem, "notice");
  }
  page += findings_section(report);
  const bool fold = has_many_analytes(report);
  page += element("h2", "Samples") + results_section(report, false, fold);
  page += element("h2", "Standards, blanks and QC samples") + results_section(report, true, fold);
  page += element("p",
                  "Areas are those of the resolved peaks, over all wavelengths or ions. They "
                  "compare within one calibration.",
                  "quiet");
  page += suitability_section(report) + injections_section(report) + decisions_section(report);
  page += signatures("Analyst", "Reviewer") + chromatograms_section(report);
  if (!calibration.is_null()) page += curves_section(report, fold);
  return page + report_footer(report);
}

}  // namespace coelute::report
