// The validation report's acceptance criteria, and its evidence of specificity.

#include <fmt/format.h>

#include <cmath>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"

namespace coelute::report {
namespace {

Plot::Layer trace_layer(Plot::Mark mark, const base::Json& axis, const base::Json& values) {
  Plot::Layer layer{mark};
  for (std::size_t i = 0; i < axis.size(); ++i) layer.points.push_back({axis[i], values[i]});
  return layer;
}

Html overlap_plot(const base::Json& run) {
  if (run.is_null()) return {};
  Plot plot{.title = "The closest overlap: " + text_in(run, "injection"),
            .x_label = "time (min)",
            .y_label = "sum of all channels",
            .layers = {trace_layer(Plot::Mark::trace, run["axis"], run["measured"]),
                       trace_layer(Plot::Mark::line, run["axis"], run["analyte"])}};
  for (const base::Json& other : run["others"])
    plot.layers.push_back(trace_layer(Plot::Mark::neighbour, run["axis"], other));
  const Html key = element("p",
                           "Black is the measured signal, less its background. Blue is the analyte "
                           "as it was resolved, and orange are the other compounds.",
                           "quiet");
  return element("div", svg_of(plot) + key, "plots");
}

Html empty_vials_table(const base::Json& shown, const std::string& unit) {
  std::vector<HtmlRow> rows;
  for (const auto& [key, vials] :
       {std::pair("blanks", "Blanks"), std::pair("matrix_blanks", "Matrix blanks"),
        std::pair("other_standards", "Standards of other analytes")}) {
    const base::Json& of_kind = shown[key];
    const double most = number_in(of_kind, "most_found");
    rows.push_back({vials, decimals(number_in(of_kind, "count"), 0),
                    of_kind["count"] == 0 ? ""
                    : most > 0            ? figure(most, 2)
                                          : "not detected",
                    text_in(of_kind, "worst")});
  }
  return html_table(
      {"Vials without the analyte", ">Injections", ">" + with_unit("Most found", unit), "In"},
      rows);
}

Html overlap_facts(const base::Json& shown) {
  if (shown["peaks"] == 0)
    return element("p", "No sample or QC sample holds enough of the analyte to show an overlap.");
  std::vector<std::pair<std::string, Html>> facts{
      {"Peaks in samples and QC samples",
       fmt::format("{}, of which {} overlap another compound (resolution below 1.5)",
                   number_in(shown, "peaks"), number_in(shown, "overlapped"))},
      {"Flagged as unresolved, or in doubt of identity",
       decimals(number_in(shown, "in_doubt"), 0)}};
  const auto add = [&](const char* name, const char* key, int places, double scale,
                       const char* meaning) {
    if (std::isfinite(number_in(shown, key)))
      facts.emplace_back(name, decimals(scale * number_in(shown, key), places) +
                                   element("span", meaning, "quiet"));
  };
  add("Lowest resolution", "least_resolution", 2, 1, "");
  add("Likeness of that compound's spectrum", "spectral_similarity", 3, 1,
      " (1 is the analyte's own spectrum)");
  add("Lowest peak purity", "least_spectral_match", 3, 1,
      " (the resolved spectrum against the standards')");
  add("Lowest net signal", "least_net_signal", 0, 100,
      " % (the share of its signal that other compounds leave free)");
  return html_facts(facts);
}

}  // namespace

Html verdict_word(const std::string& verdict) {
  if (verdict == "pass") return element("span", "Pass", "pass");
  return verdict == "fail" ? element("span", "Fail", "rejected")
                           : element("span", "Not tested", "review name");
}

Html criteria_section(const base::Json& analyte) {
  std::vector<HtmlRow> rows;
  for (const base::Json& row : analyte["criteria"]) {
    rows.push_back({element("span", text_in(row, "characteristic"), "name"),
                    text_in(row, "criterion"), text_in(row, "found"),
                    verdict_word(text_in(row, "verdict"))});
  }
  return element("h3", "Acceptance criteria") +
         html_table({"Characteristic", "Criterion", "Found", "Verdict"}, rows);
}

Html specificity_section(const base::Json& analyte, const std::string& unit) {
  const base::Json& shown = analyte["specificity"];
  return element("h3", "Specificity") + empty_vials_table(shown, unit) + overlap_facts(shown) +
         overlap_plot(shown["worst_overlap"]);
}

}  // namespace coelute::report
