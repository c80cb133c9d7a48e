#include <fmt/format.h>

#include <algorithm>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"

namespace coelute::report {
namespace {

/// With more results, those that were not detected are a paragraph, so that one page is enough.
constexpr std::size_t kMostSampleRows = 28;

Html sample_facts(const base::Json& report) {
  const base::Json& injection = report["injections"][0];
  const base::Json& result = report["results"][0];
  const base::Json& measures = injection["measures"];
  const double factor = number_in(result, "factor");
  std::vector<std::pair<std::string, Html>> facts{
      {"Sequence", fmt::format("{}, injection {}", text_in(report, "sequence"),
                               number_in(injection, "position"))},
      {"Method", fmt::format("{}, version {}", text_in(report, "method"),
                             number_in(report, "method_version"))},
      {"File", text_in(result, "file")},
      {"Instrument", text_in(report, "instrument")},
      {"Injected", text_in(result, "acquired")},
      {"Calibration",
       report["calibration"].is_null() ? "none" : joined(report["calibration"]["sets"])},
      {"Type", role_in_words(text_in(result, "role"))},
      {"Vial", text_in(result, "vial")},
      {"Sample amount", text_in(measures, "sample_amount")},
      {"Final volume", text_in(measures, "final_volume")},
      {"Dry matter", text_in(measures, "dry_pct")},
      {"Dilution factor", factor == 1 ? "" : fmt::format("{:g}", factor)},
      {"Injection volume", text_in(measures, "injection_volume")},
      {"Replaces", text_in(injection, "replaces")}};
  for (const auto& cell : result["extra"].items())
    facts.emplace_back(cell.key(), cell.value().get<std::string>());
  std::erase_if(facts, [](const auto& fact) { return fact.second.markup().empty(); });
  return element("div", html_facts(facts), "facts");
}

Html sample_notices(const base::Json& report) {
  Html notices;
  if (report["final"] != true)
    notices +=
        element("p", "Provisional: the sequence is not finished, so any result may still change.",
                "notice");
  if (report["results"][0]["superseded"] != 0)
    notices += element("p", "Superseded: a repeat has replaced this injection. Do not report it.",
                       "notice");
  const auto is_ok = [](const base::Json& result) { return result["status"] == "ok"; };
  if (!std::ranges::all_of(report["results"], is_ok))
    notices += element(
        "p", "Some results are rejected or await review. Only those marked OK may be released.",
        "notice");
  return notices;
}

Html sample_results(const base::Json& report) {
  const bool crowded = report["results"].size() > kMostSampleRows;
  std::vector<const base::Json*> listed;
  std::vector<std::string> absent;
  for (const base::Json& result : report["results"]) {
    if (crowded && result["qualifier"] == "not_detected" && result["status"] == "ok") {
      absent.push_back(text_in(result, "analyte") + " " + text_in(result, "reported"));
    } else {
      listed.push_back(&result);
    }
  }
  const int places = concentration_places(listed);
  std::vector<HtmlRow> rows;
  for (const base::Json* each : listed) {
    const base::Json& result = *each;
    const bool has_peak =
        result["qualifier"] != "not_detected" && !result["retention_min"].is_null();
    const std::string kind = result["kind"] == "internal_standard" ? " (internal standard)"
                             : result["kind"] == "surrogate"       ? " (surrogate)"
                                                                   : "";
    rows.push_back(
        {element("span", text_in(result, "analyte"), "name") + element("span", kind, "quiet"),
         has_peak ? decimals(number_in(result, "retention_min"), 3) : "",
         element("b", text_in(result, "reported")), interval_cell(result, places),
         decimals(number_in(result, "loq"), places), specification_cell(result),
         status_word(text_in(result, "status")), flags_cell(result)});
  }
  const std::string unit = text_in(report["results"][0], "unit");
  Html table = html_table({"Analyte", ">Time (min)", ">" + with_unit("Result", unit),
                           ">95 % interval", ">LOQ", ">Specification", "Status", "Flags"},
                          rows);
  if (absent.empty()) return table;
  return table +
         element("p",
                 fmt::format("{}: {}.", with_unit("Not detected", unit), fmt::join(absent, "; ")),
                 "quiet");
}

}  // namespace

Html sample_page(const base::Json& report) {
  Html page = sample_facts(report) + sample_notices(report) + sample_results(report) +
              chromatogram_plot(report, report["injections"][0], Plot::Size::full);
  if (!report["decisions"].empty()) page += decisions_section(report);
  return page + signatures("Analyst", "Reviewer") + report_footer(report);
}

}  // namespace coelute::report
