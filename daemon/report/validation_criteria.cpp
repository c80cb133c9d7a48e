#include "daemon/report/validation_criteria.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/figures.hpp"
#include "daemon/report/page_parts.hpp"
#include "processing/calibration/validation.hpp"
#include "processing/quantify/screening.hpp"

namespace coelute::report {
namespace {

/// ICH M10: this share of the standards must be within tolerance.
constexpr double kStandardsPassingPct = 75;
/// ICH Q2 asks for three replicates at each level.
constexpr int kReplicatesForCv = 3;

class Criteria {
 public:
  void judge(std::string_view name, const std::string& criterion, const std::string& found,
             bool passes) {
    add(name, criterion, found, passes ? "pass" : "fail");
  }
  /// `lacks` says what it would take.
  void skip(std::string_view name, const std::string& criterion, const std::string& lacks) {
    add(name, criterion, lacks, "not_tested");
  }
  std::string verdict() const {
    for (const char* worst : {"fail", "not_tested"}) {
      if (std::ranges::any_of(rows, [&](const base::Json& row) { return row["verdict"] == worst; }))
        return worst;
    }
    return "pass";
  }

  base::Json rows = base::Json::array();

 private:
  void add(std::string_view name, const std::string& criterion, const std::string& found,
           const char* verdict) {
    rows.push_back({{"characteristic", name},
                    {"criterion", criterion},
                    {"found", found},
                    {"verdict", verdict}});
  }
};

std::string range_in_words(const std::vector<double>& values_pct) {
  const auto [low, high] = std::ranges::minmax(values_pct);
  return values_pct.size() == 1 ? decimals(low) + " %"
                                : fmt::format("{} to {} %", decimals(low), decimals(high));
}

void judge_linearity(const QcLimits& limits, const base::Json& calibration, Criteria& criteria) {
  const base::Json& curve = calibration["curve"];
  const int levels = calibration["levels"];
  const int wanted = limits.min_levels + (curve["model"] == "quadratic" ? 1 : 0);
  criteria.judge("Linearity", fmt::format("At least {} levels", wanted), std::to_string(levels),
                 levels >= wanted);
  const double r_squared = number_in(curve, "r_squared"), rse = number_in(curve, "rse_pct");
  const std::string fit =
      fmt::format("r² of at least {:g}, and a relative standard error of at most {:g} %",
                  limits.min_r_squared, limits.max_rse_pct);
  if (levels <= curve_in(curve).terms() || std::isnan(rse))
    return criteria.skip("Linearity", fit, "Needs more levels");
  criteria.judge("Linearity", fit, fmt::format("{}; {} %", decimals(r_squared, 5), decimals(rse)),
                 r_squared >= limits.min_r_squared && rse <= limits.max_rse_pct);
  int counted = 0, within = 0;
  for (const base::Json& point : calibration["points"]) {
    if (!(number_in(point, "level") > 0) || (point["use"] != "used" && point["use"] != "outlier"))
      continue;
    const double level = number_in(point, "level") + number_in(calibration, "native_level");
    ++counted;
    within += std::abs(number_in(point, "error_pct")) <=
                      quantify::tolerance_pct(limits, level, number_in(calibration, "lowest"))
                  ? 1
                  : 0;
  }
  criteria.judge(
      "Linearity",
      fmt::format("{:g} % of the standards back-calculate within ±{:g} % (the lowest, ±{:g} %)",
                  kStandardsPassingPct, limits.standard_error_pct,
                  limits.lowest_standard_error_pct),
      fmt::format("{} of {}", within, counted), 100 * within >= kStandardsPassingPct * counted);
}

Interval recovery_limits(const QcLimits& limits, bool spikes) {
  return spikes ? limits.spike_recovery_pct
                : Interval{100 - limits.check_pct, 100 + limits.check_pct};
}

void judge_recovery(const Analyte& analyte, const base::Json& form, Criteria& criteria) {
  std::vector<double> cvs;
  bool any = false;
  for (const base::Json& trueness : form["trueness"]) {
    if (trueness["role"] == "standard" || trueness["by_level"].empty()) continue;
    any = true;
    const Interval limits = recovery_limits(analyte.qc, trueness["role"] == "spike");
    std::vector<double> means;
    for (const base::Json& level : trueness["by_level"]) {
      means.push_back(number_in(level, "mean_pct"));
      if (number_in(level, "count") >= kReplicatesForCv) cvs.push_back(number_in(level, "cv_pct"));
    }
    criteria.judge("Accuracy",
                   fmt::format("Mean recovery of {}s from {:g} to {:g} % at each level",
                               role_in_words(text_in(trueness, "role")), limits.low, limits.high),
                   range_in_words(means),
                   std::ranges::all_of(means, [&](double mean) { return limits.contains(mean); }));
  }
  if (!any)
    criteria.skip("Accuracy", "Mean recovery within its limits at each level",
                  "Needs QC samples or spikes");
  const double most = analyte.validation.max_cv_pct;
  const std::string precision =
      fmt::format("Coefficient of variation of at most {:g} % at each level", most);
  if (cvs.empty())
    return criteria.skip(
        "Precision", precision,
        fmt::format("Needs {} QC samples or spikes at one level", kReplicatesForCv));
  criteria.judge("Precision", precision, range_in_words(cvs), std::ranges::max(cvs) <= most);
}

void judge_range(const Analyte& analyte, const std::string& unit, const base::Json& form,
                 Criteria& criteria) {
  const base::Json& calibration = form["calibration"];
  const double needed = analyte.qc.reporting_limit.value_or(number_in(calibration, "lowest"));
  const double loq = number_in(calibration["limits"], "loq");
  criteria.judge(
      "Lower limit",
      fmt::format("LOQ at or below the {}, {:g} {}",
                  analyte.qc.reporting_limit ? "reporting limit" : "lowest standard", needed, unit),
      fmt::format("{} {}", figure(loq, 2), unit), loq <= needed);
  std::vector<double> effects;
  for (const base::Json& effect : form["matrix_effects"])
    effects.push_back(number_in(effect, "effect_pct"));
  if (effects.empty()) return;
  criteria.judge("Matrix effect",
                 fmt::format("Within ±{:g} %, if standards are to be made in solvent",
                             calibration::kMatrixEffectLimitPct),
                 range_in_words(effects), std::ranges::all_of(effects, [](double effect) {
                   return std::abs(effect) <= calibration::kMatrixEffectLimitPct;
                 }));
}

void judge_specificity(const Analyte& analyte, const base::Json& form, Criteria& criteria) {
  const base::Json& shown = form["specificity"];
  const double most = analyte.validation.max_interference_pct;
  const auto criterion = [&](std::string_view vials) {
    return fmt::format("{} read at most {:g} % of the lowest standard", vials, most);
  };
  for (const auto& [key, vials] :
       {std::pair("blanks", "Blanks"), std::pair("matrix_blanks", "Matrix blanks"),
        std::pair("other_standards", "Standards of other analytes")}) {
    if (shown[key]["count"] == 0) continue;
    const double share =
        100 * number_in(shown[key], "most_found") / number_in(form["calibration"], "lowest");
    criteria.judge("Specificity", criterion(vials),
                   share > 0 ? decimals(share) + " %" : "not detected", share <= most);
  }
  if (shown["blanks"]["count"] == 0 && shown["matrix_blanks"]["count"] == 0 &&
      analyte.kind == AnalyteKind::target)
    criteria.skip("Specificity", criterion("Blanks"), "Needs a blank or a matrix blank");
  const Interval limits = analyte.qc.spike_recovery_pct;
  const std::string recovered =
      fmt::format("Under a co-eluting compound, each known amount is recovered from {:g} to {:g} %",
                  limits.low, limits.high);
  const auto recoveries = shown["recoveries_pct"].get<std::vector<double>>();
  if (!recoveries.empty()) {
    criteria.judge(
        "Specificity", recovered, range_in_words(recoveries),
        std::ranges::all_of(recoveries, [&](double one) { return limits.contains(one); }));
  } else if (shown["overlapped"] != 0) {
    criteria.skip("Specificity", recovered, "Needs a spike of a sample that has such a compound");
  }
}

}  // namespace

void judge_validation(const Analyte& analyte, const std::string& unit, base::Json& form) {
  Criteria criteria;
  if (form["calibration"]["curve"].is_null()) {
    criteria.judge("Linearity", "There is a calibration curve", "none", false);
  } else {
    // A surrogate has one level, and is judged by its recovery in each vial.
    if (analyte.kind == AnalyteKind::target)
      judge_linearity(analyte.qc, form["calibration"], criteria);
    judge_recovery(analyte, form, criteria);
    judge_range(analyte, unit, form, criteria);
    judge_specificity(analyte, form, criteria);
  }
  form["verdict"] = criteria.verdict();
  form["criteria"] = std::move(criteria.rows);
}

}  // namespace coelute::report
