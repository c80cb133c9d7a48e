#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"
#include "processing/calibration/validation.hpp"

namespace coelute::report {
namespace {

std::vector<calibration::Point> points_in(const base::Json& pairs) {
  std::vector<calibration::Point> points;
  for (const base::Json& pair : pairs) points.push_back({pair.at(0), pair.at(1)});
  return points;
}

Html residual_plots(const base::Json& analyte, const std::string& unit) {
  std::vector<Plot> plots;
  for (const base::Json& trial : analyte["weightings"]) {
    if (trial["curve"].is_null()) continue;
    const calibration::Curve curve = curve_in(trial["curve"]);
    std::vector<calibration::Point> errors = points_in(analyte["points"]);
    for (calibration::Point& point : errors)
      point.y = calibration::relative_error_pct(curve, point);
    plots.push_back(error_plot("Weighting " + text_in(trial, "weighting"), unit, errors));
  }
  Html grid;
  for (Plot& plot : plots) {
    plot.size = Plot::Size::quarter;
    plot.y_reach = std::ranges::max(plots, {}, &Plot::y_reach).y_reach;  // One scale for all.
    grid += svg_of(plot);
  }
  return element("div", grid, "plots small");
}

/// Says why a weighting with a smaller sum of errors is not the one in use.
Html weighting_remark(const base::Json& analyte, const base::Json& trial) {
  const base::Json& in_use = analyte["calibration"]["curve"];
  if (trial["weighting"] == in_use["weighting"]) return element("b", "in use");
  if (trial["curve"].is_null()) return text_in(trial, "problem");
  for (const base::Json& chosen : analyte["weightings"]) {
    if (chosen["weighting"] == in_use["weighting"] &&
        !(number_in(trial["curve"], "sum_abs_re_pct") <
          number_in(chosen["curve"], "sum_abs_re_pct")))
      return {};
  }
  if (analyte["weighting_is_set"] == true) return "not used, as the method sets the weighting";
  return "ruled out: it does not match how the standards scatter";
}

/// The decimal places for one figure of every weighting's curve.
int weighting_places(const base::Json& analyte, const char* key, int figures) {
  double largest = 0;
  for (const base::Json& trial : analyte["weightings"])
    largest = std::fmax(largest, std::abs(number_in(trial["curve"], key)));
  return column_places({largest}, figures);
}

Html weightings_section(const base::Json& analyte, const std::string& unit) {
  const base::Json& in_use = analyte["calibration"]["curve"];
  std::vector<HtmlRow> rows;
  for (const base::Json& trial : analyte["weightings"]) {
    const base::Json& curve = trial["curve"];
    rows.push_back(
        {text_in(trial, "weighting"),
         decimals(number_in(curve, "slope"), weighting_places(analyte, "slope", 5)),
         decimals(number_in(curve, "intercept"), weighting_places(analyte, "intercept", 4)),
         decimals(number_in(curve, "r_squared"), 5), decimals(number_in(curve, "sum_abs_re_pct")),
         decimals(number_in(curve, "rse_pct")), weighting_remark(analyte, trial)});
  }
  return element("h3", "Weightings") +
         element("p", "Variance of the top level over that of the lowest: " +
                          test_in_words(in_use["tests"]["variance_ratio"]) + ".") +
         html_table({"Weighting", ">Slope", ">Intercept", ">" + r_squared_name(curve_in(in_use)),
                     ">Sum of |errors| (%)", ">Relative standard error (%)", ""},
                    rows) +
         residual_plots(analyte, unit);
}

Html limits_section(const base::Json& analyte, const std::string& unit) {
  std::vector<double> lowest;
  for (const base::Json& limits : analyte["limits"]) lowest.push_back(number_in(limits, "lod"));
  const int places = column_places(lowest, 2);
  std::vector<HtmlRow> rows;
  for (const base::Json& limits : analyte["limits"]) {
    rows.push_back({definition_in_words(text_in(limits, "definition")),
                    decimals(number_in(limits, "critical_value"), places),
                    decimals(number_in(limits, "lod"), places),
                    decimals(number_in(limits, "loq"), places)});
  }
  return element("h3", with_unit("Limits in a clean vial", unit)) +
         html_table({"Definition", ">Critical value, or CCα", ">LOD, or CCβ", ">LOQ"}, rows);
}

Html trueness_plots(const base::Json& trueness, const std::string& unit) {
  const std::vector<calibration::Point> points = points_in(trueness["points"]);
  const double top = std::ranges::max(points, {}, &calibration::Point::x).x;
  const base::Json& region = trueness["joint_region"];
  return element(
      "div",
      svg_of({.title = "Found against nominal",
              .x_label = with_unit("nominal", unit),
              .y_label = with_unit("found", unit),
              .layers = {{Plot::Mark::guide, {{0, 0}, {top, top}}}, {Plot::Mark::dot, points}}}) +
          svg_of({.title = "Joint confidence region, 95 % (the cross is the ideal)",
                  .x_label = "slope",
                  .y_label = with_unit("intercept", unit),
                  .layers = {{Plot::Mark::line, points_in(region["outline"])},
                             {Plot::Mark::dot,
                              {{number_in(region, "slope"), number_in(region, "intercept")}}},
                             {Plot::Mark::cross, {{1, 0}}}}}),
      "plots");
}

HtmlRow recovery_row(const std::string& level, const base::Json& recovery) {
  return {level,
          decimals(number_in(recovery, "count"), 0),
          decimals(number_in(recovery, "mean_pct")),
          decimals(number_in(recovery, "cv_pct")),
          decimals(number_in(recovery, "t"), 2),
          decimals(number_in(recovery, "p"), 3),
          number_in(recovery, "p") < 0.05 ? "differs from 100 %" : ""};
}

Html trueness_section(const base::Json& trueness, const std::string& unit) {
  std::vector<HtmlRow> rows;
  for (const base::Json& level : trueness["by_level"]) {
    rows.push_back(recovery_row(fmt::format("{:g}", number_in(level, "level")), level));
  }
  rows.push_back(recovery_row("all", trueness["pooled"]));
  const base::Json& region = trueness["joint_region"];
  const std::string verdict =
      region.is_null() ? "A joint confidence region needs three points at two levels."
                       : fmt::format("The joint confidence region {} the ideal point: {}.",
                                     region["holds_ideal"] == true ? "holds" : "does not hold",
                                     test_in_words(region["test"]));
  Html section =
      element("h3", trueness["role"] == "standard"
                        ? "Back-calculated standards"
                        : fmt::format("Recovery of {}s", role_in_words(text_in(trueness, "role"))));
  if (trueness["role"] == "standard") {
    section += element(
        "p", "These made the curve, so they show its fit and not the method's trueness.", "quiet");
  }
  section += html_table(
      {">" + with_unit("Level", unit), ">n", ">Mean (%)", ">CV (%)", ">t", ">p", ""}, rows);
  section += element(
      "p",
      fmt::format("The root mean square error of prediction (RMSEP) is {} {}. The relative error "
                  "of prediction (REP), against the mean level of the standards, is {} %. {}",
                  figure(number_in(trueness, "rmsep"), 3), unit,
                  decimals(number_in(trueness, "rep_pct")), verdict));
  return region.is_null() ? section : section + trueness_plots(trueness, unit);
}

Html matrix_section(const base::Json& analyte) {
  std::vector<HtmlRow> rows;
  for (const base::Json& effect : analyte["matrix_effects"]) {
    const double effect_pct = number_in(effect, "effect_pct");
    const std::string finding = effect_pct < 0 ? "suppression" : "enhancement";
    rows.push_back({text_in(effect, "set"), figure(number_in(effect, "solvent_slope"), 5),
                    figure(number_in(effect, "matrix_slope"), 5), decimals(effect_pct),
                    std::abs(effect_pct) > calibration::kMatrixEffectLimitPct
                        ? element("span", finding + ": calibrate in matrix", "review")
                        : Html("negligible")});
  }
  if (rows.empty()) return {};
  return element("h3", "Matrix effect") +
         html_table({"Set in matrix", ">Slope in solvent", ">Slope in matrix", ">Effect (%)", ""},
                    rows);
}

Html days_section(const base::Json& analyte, const base::Json& days) {
  std::vector<std::string> headings{"Calibrated on"};
  for (const base::Json& day : days) headings.push_back(">" + day.get<std::string>());
  std::vector<HtmlRow> rows;
  for (const base::Json& errors : analyte["day_errors"]) {
    HtmlRow& row = rows.emplace_back();
    row.emplace_back(errors["model"] == "one_day"  ? text_in(errors, "set")
                     : errors["model"] == "global" ? "all days (the global model)"
                                                   : "all other days");
    for (const base::Json& error : errors["error_pct"]) {
      row.emplace_back(decimals(error.is_number() ? error.get<double>() : kNoValue));
    }
  }
  if (rows.empty()) return {};
  return element("h3", "Errors by calibration day") +
         element("p",
                 "Mean absolute error (%) of each day's standards. The last row is what a new day "
                 "can expect.",
                 "quiet") +
         html_table(headings, rows);
}

/// The dashboard and a sequence's report show the curve that the results were read from. Where this
/// report's curve gives other limits, it shows those too, and says why.
Html limits_in_use_section(const base::Json& report) {
  const auto shown = [](const base::Json& limits, const char* key) {
    return figure(number_in(limits, key), 2);
  };
  std::vector<HtmlRow> rows;
  for (const base::Json& analyte : report["analytes"]) {
    const base::Json& here = analyte["calibration"]["limits"];
    const base::Json& in_use = analyte["limits_in_use"];
    if (in_use.is_null() ||
        (shown(here, "lod") == shown(in_use, "lod") && shown(here, "loq") == shown(in_use, "loq")))
      continue;
    rows.push_back({text_in(analyte["calibration"], "analyte"), shown(here, "lod"),
                    shown(in_use, "lod"), shown(here, "loq"), shown(in_use, "loq")});
  }
  if (rows.empty()) return {};
  const base::Json& in_use = report["calibration_in_use"];
  return element("h3", with_unit("Limits here and in use", text_in(report, "unit"))) +
         element("p", fmt::format(
                          "This report resolves {} again under version {} of the method, and draws "
                          "one curve through them. The newest results, their report and the "
                          "dashboard use the curve of {}, under version {}. The limits of a clean "
                          "vial differ because the curves do, and a curve through several days has "
                          "their scatter in it.",
                          joined(report["sets"]), number_in(report, "method_version"),
                          text_in(in_use, "sets"), number_in(in_use, "method_version"))) +
         html_table({"Analyte", ">LOD here", ">LOD in use", ">LOQ here", ">LOQ in use"}, rows);
}

Html summary_table(const base::Json& report) {
  const std::string unit = text_in(report, "unit");
  std::vector<double> limits;
  for (const base::Json& analyte : report["analytes"])
    limits.push_back(number_in(analyte["calibration"]["limits"], "lod"));
  const int places = column_places(limits, 2);
  std::vector<HtmlRow> rows;
  for (const base::Json& analyte : report["analytes"]) {
    const base::Json& calibration = analyte["calibration"];
    HtmlRow& row = rows.emplace_back(
        HtmlRow{text_in(calibration, "analyte"), analyte["verdict"] == "not_tested"
                                                     ? element("span", "Incomplete", "review")
                                                     : verdict_word(text_in(analyte, "verdict"))});
    if (calibration["curve"].is_null()) {
      row.push_back(element("span", "no curve", "rejected"));
      continue;
    }
    const base::Json& curve = calibration["curve"];
    row.insert(row.end(), {text_in(curve, "model") + ", " + text_in(curve, "weighting"),
                           decimals(number_in(curve, "rse_pct")),
                           decimals(number_in(calibration["limits"], "lod"), places),
                           decimals(number_in(calibration["limits"], "loq"), places)});
    // The standards made the curve, so their own recovery is 100 % by construction.
    const base::Json& trueness = analyte["trueness"][0];
    if (trueness["role"] == "standard") {
      row.insert(row.end(), {"-", "-", element("span", "no QC samples", "quiet")});
      continue;
    }
    row.insert(row.end(), {decimals(number_in(trueness["pooled"], "mean_pct")),
                           decimals(number_in(trueness["pooled"], "cv_pct")),
                           role_in_words(text_in(trueness, "role")) + "s"});
  }
  return html_table(
      {"Analyte", "Verdict", "Curve, weighting", ">Relative standard error (%)",
       ">" + with_unit("LOD in a clean vial", unit), ">" + with_unit("LOQ in a clean vial", unit),
       ">Recovery (%)", ">Coefficient of variation (%)", "Of"},
      rows);
}

}  // namespace

Html validation_page(const base::Json& report) {
  const std::string unit = text_in(report, "unit");
  Html page = html_facts({{"Method", fmt::format("{}, version {}", text_in(report, "method"),
                                                 number_in(report, "method_version"))},
                          {"Instrument", text_in(report, "instrument")},
                          {"Calibration sets", joined(report["sets"])},
                          {"Sets in solvent", report["solvent_sets"].empty()
                                                  ? "none named, so no matrix effect is given"
                                                  : joined(report["solvent_sets"])}});
  for (const base::Json& note : report["notes"])
    page += element("p", note.get<std::string>(), "notice");
  page += summary_table(report) + limits_in_use_section(report);
  page +=
      element("p",
              "Overlapping peaks are separated here by calculation, from their spectra and shapes. "
              "So specificity is shown in two ways: the analyte is not found in vials without it, "
              "and known amounts are recovered where another compound elutes with it.",
              "quiet");
  page += signatures("Prepared by", "Approved by");
  for (const base::Json& analyte : report["analytes"]) {
    const base::Json& calibration = analyte["calibration"];
    page += element("h2", text_in(calibration, "analyte")) + criteria_section(analyte);
    if (!calibration["curve"].is_null()) page += specificity_section(analyte, unit);
    page += element("h3", "Calibration") + calibration_section(calibration, unit);
    if (calibration["curve"].is_null()) continue;
    page +=
        weightings_section(analyte, unit) + limits_section(analyte, unit) + matrix_section(analyte);
    for (const base::Json& trueness : analyte["trueness"]) page += trueness_section(trueness, unit);
    page += days_section(analyte, report["sets"]);
  }
  return page + report_footer(report);
}

}  // namespace coelute::report
