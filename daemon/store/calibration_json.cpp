#include "daemon/store/calibration_json.hpp"

#include "processing/model/flag_text.hpp"

namespace coelute::store {
namespace {

base::Json point_json(const quantify::CalibrationPoint& point) {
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

base::Json scatter_json(const calibration::Scatter& scatter) {
  return {{"constant_sd", scatter.constant_sd},
          {"relative_sd_pct", 100 * scatter.relative_sd},
          {"dof", scatter.dof},
          {"between_day_sd_pct", 100 * scatter.between_day_sd},
          {"between_day_dof", scatter.between_day_dof}};
}

}  // namespace

base::Json json_of(const Flag& flag, const Method& method, Role role) {
  return {
      {"name", name_of(flag.kind)}, {"severity", name_of(flag.severity)},  {"value", flag.value},
      {"limit", flag.limit},        {"unit", unit_of(flag, method, role)}, {"advice", flag.advice}};
}

base::Json json_of(const std::optional<calibration::FTest>& test) {
  if (!test) return nullptr;
  return {{"f", test->f},
          {"numerator_dof", test->numerator_dof},
          {"denominator_dof", test->denominator_dof},
          {"p", test->p}};
}

base::Json json_of(const calibration::Limits& limits) {
  return {{"definition", name_of(limits.definition)},
          {"critical_value", limits.critical_value},
          {"lod", limits.lod},
          {"loq", limits.loq}};
}

base::Json json_of(const calibration::Curve& curve, const calibration::Diagnostics& diagnostics) {
  return {{"model", name_of(curve.model)},
          {"weighting", name_of(curve.weighting)},
          {"slope", curve.slope},
          {"intercept", curve.intercept},
          {"quadratic", curve.quadratic},
          {"residual_sd", curve.residual_sd},
          {"r_squared", curve.r_squared},
          {"r_squared_centred", curve.is_centred()},
          {"dof", curve.dof},
          {"sum_abs_re_pct", diagnostics.sum_abs_re_pct},
          {"rse_pct", diagnostics.rse_pct},
          {"tests",
           {{"variance_ratio", json_of(diagnostics.variance_ratio)},
            {"lack_of_fit", json_of(diagnostics.lack_of_fit)},
            {"mandel", json_of(diagnostics.mandel)}}}};
}

base::Json json_of(const quantify::AnalyteCalibration& calibration, const Method& method) {
  const bool usable = calibration.usable;
  base::Json form{{"analyte", calibration.analyte},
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
                  {"flags", base::Json::array()},
                  {"points", base::Json::array()}};
  for (const Flag& flag : calibration.flags)
    form["flags"].push_back(json_of(flag, method, Role::standard));
  for (const auto& point : calibration.points) form["points"].push_back(point_json(point));
  return form;
}

base::Json json_of(const quantify::Calibration& calibration, const Method& method) {
  base::Json form{{"sets", calibration.sets}, {"analytes", base::Json::array()}};
  for (const auto& analyte : calibration.analytes)
    form["analytes"].push_back(json_of(analyte, method));
  return form;
}

}  // namespace coelute::store
