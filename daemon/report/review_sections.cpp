// What a sequence's flags ask of a reviewer, and what reviewers have done.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "daemon/report/page_parts.hpp"

namespace coelute::report {
namespace {

void note_once(std::vector<std::string>& names, const std::string& name) {
  if (std::ranges::count(names, name) == 0) names.push_back(name);
}

const base::Json* flag_named(const base::Json& result, const std::string& name) {
  for (const base::Json& flag : result["flags"]) {
    if (flag["name"] == name) return &flag;
  }
  return nullptr;
}

struct Finding {
  const base::Json* flag = nullptr;
  int rank = 0;
  std::vector<std::string> samples;
  std::vector<std::string> analytes;
  int results = 0;
  int reviewed = 0;
};

/// These lie in one vial, so each vial gets a row, with its own figures.
bool lies_in_vial(const std::string& cause) {
  return cause == "internal_standard" || cause == "surrogate_recovery" || cause == "above_range" ||
         cause == "unreadable_run" || cause == "out_of_specification";
}

/// Lowest for the result at fault, such as the QC sample itself or the internal standard.
int rank_as_origin(const base::Json& result, const std::string& cause) {
  if (flag_named(result, cause) == nullptr) return 2;
  if (cause == "blank_contaminated") return text_in(result, "role").ends_with("blank") ? 0 : 1;
  const bool of_marker = cause == "internal_standard" || cause == "surrogate_recovery";
  return of_marker && result["kind"] == "target" ? 1 : 0;
}

std::vector<Finding> findings_of(const base::Json& report) {
  std::vector<Finding> findings;
  std::map<std::pair<std::string, std::string>, std::size_t> places;
  for (const base::Json& result : report["results"]) {
    const std::string cause = text_in(result, "cause");
    // A sum only repeats its parts' findings, and a repeat has settled those of its original.
    if (cause.empty() || cause == "part_flagged" || result["superseded"] != 0) continue;
    const base::Json* flag = flag_named(result, cause);
    if (flag == nullptr) flag = flag_named(result, "bracket_failed");
    const auto [place, added] = places.try_emplace(
        {cause, lies_in_vial(cause) ? text_in(result, "file") : ""}, findings.size());
    const int rank = rank_as_origin(result, cause);
    if (added) findings.push_back({flag, rank});
    Finding& finding = findings[place->second];
    if (rank < finding.rank) std::tie(finding.flag, finding.rank) = std::pair(flag, rank);
    note_once(finding.samples, injection_name(result));
    note_once(finding.analytes, text_in(result, "analyte"));
    ++finding.results;
    finding.reviewed += result["review"].is_null() ? 0 : 1;
  }
  std::erase_if(findings, [](const Finding& finding) { return finding.flag == nullptr; });
  return findings;
}

}  // namespace

/// One row for each cause, so that a failed QC sample is one item however many samples it touches.
Html findings_section(const base::Json& report) {
  std::vector<HtmlRow> rows;
  for (const Finding& finding : findings_of(report)) {
    const base::Json& flag = *finding.flag;
    rows.push_back({element("b", text_in(flag, "title")), names_cell(finding.samples),
                    names_cell(finding.analytes), flag_figure(flag, "value"),
                    flag_figure(flag, "limit"), element("div", text_in(flag, "advice"), "advice"),
                    fmt::format("{} of {}", finding.reviewed, finding.results)});
  }
  const Html heading = element("h2", "To look at");
  if (rows.empty()) return heading + element("p", "No flag asks for review.");
  return heading +
         html_table({"Cause", "Samples", "Analytes", ">Value", ">Limit", "What to do", ">Reviewed"},
                    rows);
}

/// Decisions that were made in one step share a row.
Html decisions_section(const base::Json& report) {
  struct Step {
    std::array<std::string, 4> texts;
    std::vector<std::string> samples;
    std::vector<std::string> analytes;
  };
  std::vector<Step> steps;
  for (const base::Json& decision : report["decisions"]) {
    const std::array texts{text_in(decision, "decided_at"), text_in(decision, "actor"),
                           text_in(decision, "action"), text_in(decision, "reason")};
    if (steps.empty() || steps.back().texts != texts) steps.push_back({texts});
    note_once(steps.back().samples, injection_name(decision));
    note_once(steps.back().analytes, text_in(decision, "analyte"));
  }
  std::vector<HtmlRow> rows;
  rows.reserve(steps.size());
  for (const auto& [texts, samples, analytes] : steps) {
    rows.push_back({element("span", texts[0], "name"), texts[1], texts[2], names_cell(samples),
                    names_cell(analytes), texts[3]});
  }
  const Html heading = element("h2", "Reviews and corrections");
  if (rows.empty())
    return heading + element("p", "Nobody has accepted, rejected or corrected a result.");
  return heading + html_table({"When", "Who", "What", "Samples", "Analytes", "Reason"}, rows);
}

}  // namespace coelute::report
