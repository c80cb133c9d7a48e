#include "daemon/report/calibration_json.hpp"

#include "daemon/report/json_forms.hpp"

namespace coelute {
namespace {

ReportJson point_json(const CalibrationPoint& point) {
  return {{"set", point.set},
          {"file", point.file},
          {"level", point.level},
          {"response", point.response},
          {"response_sd", point.response_sd},
          {"use", name_of(point.use)},
          {"note", point.note},
          {"weight", point.weight},
          {"residual", point.residual},
          {"back_calculated", point.back_calculated},
          {"error_pct", point.error_pct}};
}

ReportJson scatter_json(const Scatter& scatter) {
  return {{"constant_sd", scatter.constant_sd},
          {"relative_sd_pct", 100 * scatter.relative_sd},
          {"dof", scatter.dof},
          {"between_day_sd_pct", 100 * scatter.between_day_sd},
          {"between_day_dof", scatter.between_day_dof}};
}

}  // namespace

ReportJson json_of(const Flag& flag) {
  return {{"name", name_of(flag.kind)},
          {"severity", name_of(flag.severity)},
          {"value", flag.value},
          {"limit", flag.limit},
          {"advice", flag.advice}};
}

ReportJson json_of(const std::optional<FTest>& test) {
  if (!test) return nullptr;
  return {{"f", test->f},
          {"numerator_dof", test->numerator_dof},
          {"denominator_dof", test->denominator_dof},
          {"p", test->p}};
}

ReportJson json_of(const Limits& limits) {
  return {{"definition", name_of(limits.definition)},
          {"critical_value", limits.critical_value},
          {"lod", limits.lod},
          {"loq", limits.loq}};
}

ReportJson json_of(const Curve& curve, const Diagnostics& diagnostics) {
  return {{"model", name_of(curve.model)},
          {"weighting", name_of(curve.weighting)},
          {"slope", curve.slope},
          {"intercept", curve.intercept},
          {"quadratic", curve.quadratic},
          {"residual_sd", curve.residual_sd},
          {"r_squared", curve.r_squared},
          {"dof", curve.dof},
          {"sum_abs_re_pct", diagnostics.sum_abs_re_pct},
          {"rse_pct", diagnostics.rse_pct},
          {"tests",
           {{"variance_ratio", json_of(diagnostics.variance_ratio)},
            {"lack_of_fit", json_of(diagnostics.lack_of_fit)},
            {"mandel", json_of(diagnostics.mandel)}}}};
}

ReportJson json_of(const std::vector<WeightingTrial>& trials) {
  ReportJson forms = ReportJson::array();
  for (const auto& [weighting, curve, diagnostics, problem] : trials) {
    forms.push_back({{"weighting", name_of(weighting)},
                     {"curve", curve ? json_of(*curve, diagnostics) : nullptr},
                     {"problem", problem}});
  }
  return forms;
}

ReportJson json_of(const AnalyteCalibration& calibration) {
  const bool usable = calibration.usable;
  ReportJson form{{"analyte", calibration.analyte},
                  {"usable", usable},
                  {"curve", usable ? json_of(calibration.curve, calibration.diagnostics) : nullptr},
                  {"choice", calibration.choice},
                  {"levels", calibration.levels},
                  {"lowest", calibration.lowest},
                  {"highest", calibration.highest},
                  {"native_level", calibration.native_level},
                  {"days", calibration.days},
                  {"scatter", usable ? scatter_json(calibration.scatter) : nullptr},
                  {"limits", usable ? json_of(calibration.limits) : nullptr},
                  {"flags", ReportJson::array()},
                  {"points", ReportJson::array()}};
  for (const Flag& flag : calibration.flags) form["flags"].push_back(json_of(flag));
  for (const auto& point : calibration.points) form["points"].push_back(point_json(point));
  return form;
}

ReportJson json_of(const Calibration& calibration) {
  ReportJson form{{"sets", calibration.sets}, {"analytes", ReportJson::array()}};
  for (const auto& analyte : calibration.analytes) form["analytes"].push_back(json_of(analyte));
  return form;
}

std::string json_text(const ReportJson& document, int indent) {
  return document.dump(indent, ' ', false, ReportJson::error_handler_t::replace);
}

std::string calibration_json(const Calibration& calibration) {
  return json_text(json_of(calibration));
}

}  // namespace coelute
