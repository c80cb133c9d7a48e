#include "daemon/routes/control_chart.hpp"

#include <algorithm>

#include "processing/calibration/statistics.hpp"
#include "processing/qc/rules.hpp"

namespace coelute::routes {
namespace {

constexpr std::size_t kFewestForLines = 5;
/// As in the QC rule, the newest points are left out of the baseline if enough remain, because they
/// may be the drift that the chart is to show.
constexpr std::size_t kFullBaseline = 20;
constexpr std::size_t kNewestLeftOut = 10;

/// Puts one sequence's points to the QC rule as if they were checks, so that the chart and the
/// flags cannot disagree on what a rule is.
void judge_as_checks(std::span<const ControlPoint> points, const Analyte& analyte,
                     quantify::MeasuredSequence& history, std::vector<std::string>& rules) {
  const Method method;
  const quantify::Measurement check{.injection = {.role = Role::check}};
  Results results(points.size());
  quantify::Series series{.method = method, .sequence = history, .analyte = analyte};
  for (std::size_t i = 0; i < points.size(); ++i) {
    results[i].expected = 1;
    results[i].recovery_pct = points[i].value;
    series.entries.push_back({.run = check, .result = results[i], .siblings = results});
  }
  qc::flag_westgard(series);
  for (const Result& result : results) {
    const Flag* flag = result.find(FlagKind::westgard);
    rules.push_back(flag != nullptr ? rule_named_in(flag->advice) : "");
    history.earlier_checks.push_back({analyte.name, 1, result.recovery_pct});
  }
}

}  // namespace

ControlLines baseline_of(std::span<const ControlPoint> points) {
  std::vector<double> values;
  for (const ControlPoint& point : points) {
    if (point.in_baseline) values.push_back(point.value);
  }
  if (values.size() < kFewestForLines) return {};
  if (values.size() > kFullBaseline) {
    values.resize(std::max(kFullBaseline, values.size() - kNewestLeftOut));
  }
  const double sd = calibration::sd_of(values);
  return sd > 0 ? ControlLines{calibration::mean_of(values), sd, values.size()} : ControlLines{};
}

std::vector<std::string> westgard_rules(std::span<const ControlPoint> points,
                                        const ControlLines& lines) {
  Analyte analyte;
  analyte.qc.control_mean_pct = lines.mean;
  analyte.qc.control_sd_pct = lines.sd;
  quantify::MeasuredSequence history;
  std::vector<std::string> rules;
  for (auto first = points.begin(); first != points.end();) {
    const auto last = std::find_if(first, points.end(), [&](const ControlPoint& point) {
      return point.sequence != first->sequence;
    });
    judge_as_checks({first, last}, analyte, history, rules);
    first = last;
  }
  return rules;
}

std::string rule_named_in(const std::string& advice) {
  for (const char* rule : {"1-3s", "2-2s", "R-4s", "4-1s", "10x", "1-2s"}) {
    if (advice.find(rule) != std::string::npos) return rule;
  }
  return "Westgard";
}

}  // namespace coelute::routes
