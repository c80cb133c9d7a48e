#include "daemon/report/page_parts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/base/clock.hpp"
#include "daemon/report/figures.hpp"
#include "daemon/store/laboratory.hpp"

namespace coelute::report {
namespace {

constexpr double kRangeForLogAxis = 30;
constexpr int kCurveSteps = 40;

Html curve_plots(const base::Json& calibration, const std::string& unit) {
  const double native = number_in(calibration, "native_level");
  Plot::Layer used{Plot::Mark::dot};
  Plot::Layer left_out{Plot::Mark::cross};
  Plot::Layer errors_left_out{Plot::Mark::cross};
  std::vector<calibration::Point> errors;
  for (const base::Json& point : calibration["points"]) {
    const double level = number_in(point, "level") + native;
    const bool in_curve = point["use"] == "used";
    (in_curve ? used : left_out).points.push_back({level, number_in(point, "response")});
    (in_curve ? errors : errors_left_out.points).push_back({level, number_in(point, "error_pct")});
  }
  Plot responses{.title = left_out.points.empty() ? "Curve" : "Curve (crosses are not in it)",
                 .x_label = with_unit("concentration", unit),
                 .y_label = "response",
                 .layers = {used, left_out}};
  if (calibration["curve"].is_null()) return element("div", svg_of(responses), "plots");

  const calibration::Curve curve = curve_in(calibration["curve"]);
  Plot::Layer& line = responses.layers.emplace_back(Plot::Layer{Plot::Mark::line});
  for (int step = 0; step <= kCurveSteps; ++step) {
    const double x = number_in(calibration, "highest") * step / kCurveSteps;
    line.points.push_back({x, curve.response_at(x)});
  }
  Plot read_back = error_plot("Error of the back-calculated standards", unit, errors);
  read_back.layers.push_back(errors_left_out);
  return element("div", svg_of(responses) + svg_of(read_back), "plots");
}

Html curve_facts(const base::Json& calibration, const std::string& unit) {
  const base::Json& curve = calibration["curve"];
  const base::Json& scatter = calibration["scatter"];
  const base::Json& limits = calibration["limits"];
  const bool global = number_in(calibration, "days") > 1;
  return html_facts(
      {{"Curve",
        fmt::format("{}, weighting {}", equation_of(curve_in(curve)), text_in(curve, "weighting"))},
       {"Why this curve", text_in(calibration, "choice")},
       {"Range",
        fmt::format("{:g} to {:g} {}; levels: {}", number_in(calibration, "lowest"),
                    number_in(calibration, "highest"), unit, number_in(calibration, "levels"))},
       {r_squared_name(curve_in(curve)), decimals(number_in(curve, "r_squared"), 5)},
       {"Relative standard error", decimals(number_in(curve, "rse_pct")) + " %"},
       {"Tests", fmt::format("lack of fit: {}; curvature (Mandel): {}",
                             test_in_words(curve["tests"]["lack_of_fit"]),
                             test_in_words(curve["tests"]["mandel"]))},
       {"Scatter", fmt::format("{} % within a day; {} % between days ({})",
                               decimals(number_in(scatter, "relative_sd_pct")),
                               decimals(number_in(scatter, "between_day_sd_pct")),
                               global ? "measured" : "as the method assumes")},
       {"LOD in a clean vial", fmt::format("{} {} ({})", figure(number_in(limits, "lod"), 2), unit,
                                           definition_in_words(text_in(limits, "definition")))},
       {"LOQ in a clean vial", fmt::format("{} {}", figure(number_in(limits, "loq"), 2), unit)}});
}

void to_local_times(base::Json& form, const text::TimeZone& zone) {
  for (const auto& member : form.items()) {
    base::Json& value = member.value();
    if (value.is_structured() && member.key() != "extra") to_local_times(value, zone);
    if (!value.is_string() || !(member.key().ends_with("_at") || member.key() == "acquired"))
      continue;
    if (const auto instant = base::from_timestamp(value.get<std::string>()))
      value = zone.to_minute(*instant);
  }
}

}  // namespace

base::Json report_head(store::Database& database, std::string_view kind) {
  return {{"report", kind},
          {"program_version", COELUTE_VERSION},
          {"written_at", base::to_timestamp(base::now_utc())},
          {"laboratory", store::laboratory_name(database)}};
}

std::string finished_report(base::Json report, const std::string& title,
                            Html (*draw)(const base::Json&), const PageOptions& options) {
  if (options.format == ReportFormat::json) return base::json_text(report, 2) + "\n";
  to_local_times(report, options.zone);
  return html_page(title, text_in(report, "laboratory"), draw(report));
}

double number_in(const base::Json& form, const char* key) {
  const auto found = form.find(key);
  return found != form.end() && found->is_number() ? found->get<double>() : kNoValue;
}

std::string text_in(const base::Json& form, const char* key) {
  const auto found = form.find(key);
  return found != form.end() && found->is_string() ? found->get<std::string>() : "";
}

std::string injection_name(const base::Json& result) {
  const std::string sample = text_in(result, "sample");
  return sample.empty() ? text_in(result, "file") : sample;
}

std::string joined(const base::Json& texts) {
  return fmt::format("{}", fmt::join(texts.get<std::vector<std::string>>(), ", "));
}

calibration::Curve curve_in(const base::Json& form) {
  return {.model = from_name<CurveModel>(text_in(form, "model")).value_or(CurveModel::linear),
          .intercept = number_in(form, "intercept"),
          .slope = number_in(form, "slope"),
          .quadratic = number_in(form, "quadratic")};
}

std::string with_unit(const std::string& name, const std::string& unit) {
  return unit.empty() ? name : fmt::format("{} ({})", name, unit);
}

Html status_word(const std::string& status) {
  if (status == "ok") return "OK";
  return element("span", status, status == "rejected" ? "rejected" : "review");
}

std::string definition_in_words(const std::string& limit_definition) {
  switch (from_name<LimitDefinition>(limit_definition).value_or(LimitDefinition::sample)) {
    case LimitDefinition::three_sigma:
      return "from the blank's standard deviation";
    case LimitDefinition::iso_11843:
      return "ISO 11843-2";
    case LimitDefinition::cc_alpha_beta:
      return "CCα and CCβ";
    case LimitDefinition::signal_to_noise:
      return "from the signal-to-noise ratio";
    case LimitDefinition::sample:
      break;
  }
  return "from the whole uncertainty at zero";
}

std::string test_in_words(const base::Json& test) {
  if (test.is_null()) return "not testable";
  return fmt::format("F({}, {}) = {}, p = {}", number_in(test, "numerator_dof"),
                     number_in(test, "denominator_dof"), figure(number_in(test, "f"), 3),
                     figure(number_in(test, "p"), 2));
}

Plot error_plot(const std::string& title, const std::string& unit,
                std::vector<calibration::Point> errors) {
  Plot plot{.title = title, .x_label = with_unit("concentration", unit), .y_label = "error (%)"};
  std::erase_if(errors, [](const calibration::Point& point) { return !std::isfinite(point.y); });
  if (errors.empty()) return plot;
  const auto [first, last] = std::ranges::minmax(errors, {}, &calibration::Point::x);
  double largest = 1;
  for (const calibration::Point& point : errors) largest = std::max(largest, std::abs(point.y));
  plot.log_x = last.x >= kRangeForLogAxis * first.x;
  plot.y_reach = largest;
  plot.layers = {{Plot::Mark::guide, {{first.x, 0}, {last.x, 0}}}, {Plot::Mark::dot, errors}};
  return plot;
}

Html calibration_section(const base::Json& calibration, const std::string& unit) {
  Html section;
  for (const base::Json& flag : calibration["flags"]) {
    section += element("p", element("b", text_in(flag, "title")) + ": " + text_in(flag, "advice"),
                       flag["severity"] == "ok" ? "" : "notice");
  }
  if (!calibration["curve"].is_null()) section += curve_facts(calibration, unit);
  if (!calibration["points"].empty()) section += curve_plots(calibration, unit);
  std::vector<HtmlRow> left_out;
  for (const base::Json& point : calibration["points"]) {
    if (point["use"] == "used") continue;
    left_out.push_back({text_in(point, "file"), text_in(point, "set"),
                        fmt::format("{:g}", number_in(point, "level")), text_in(point, "note")});
  }
  if (left_out.empty()) return section;
  return section + html_table({"Not in the curve", "Set", ">Level", "Because"}, left_out);
}

Html signatures(std::string_view first, std::string_view second) {
  const auto line = [](std::string_view who) {
    return element("p", fmt::format("{}: name, date and signature", who));
  };
  return element("div", line(first) + line(second), "signatures");
}

Html report_footer(const base::Json& report) {
  return element("footer",
                 fmt::format("Written by coelute {} at {}.", text_in(report, "program_version"),
                             text_in(report, "written_at")));
}

}  // namespace coelute::report
