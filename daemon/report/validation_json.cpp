#include "daemon/report/validation_json.hpp"

#include "daemon/store/calibration_json.hpp"

namespace coelute::report {
namespace {

base::Json pairs_json(std::span<const calibration::Point> points) {
  base::Json pairs = base::Json::array();
  for (const calibration::Point& point : points) pairs.push_back({point.x, point.y});
  return pairs;
}

base::Json recovery_json(const calibration::Recovery& recovery) {
  return {{"level", recovery.level},   {"count", recovery.count}, {"mean_pct", recovery.mean_pct},
          {"cv_pct", recovery.cv_pct}, {"t", recovery.t},         {"p", recovery.p}};
}

base::Json trueness_json(const quantify::Trueness& trueness) {
  base::Json form{{"role", name_of(trueness.role)},  {"points", pairs_json(trueness.points)},
                  {"by_level", base::Json::array()}, {"pooled", recovery_json(trueness.pooled)},
                  {"rmsep", trueness.rmsep},         {"rep_pct", trueness.rep_pct},
                  {"joint_region", nullptr}};
  for (const calibration::Recovery& level : trueness.by_level)
    form["by_level"].push_back(recovery_json(level));
  if (const auto& region = trueness.region) {
    form["joint_region"] = {{"intercept", region->intercept},
                            {"slope", region->slope},
                            {"test", store::json_of(region->ideal)},
                            {"holds_ideal", region->holds_ideal},
                            {"outline", pairs_json(region->outline)}};
  }
  return form;
}

}  // namespace

base::Json weightings_json(const std::vector<calibration::WeightingTrial>& trials) {
  base::Json forms = base::Json::array();
  for (const auto& [weighting, curve, diagnostics, problem] : trials) {
    forms.push_back({{"weighting", name_of(weighting)},
                     {"curve", curve ? store::json_of(*curve, diagnostics) : nullptr},
                     {"problem", problem}});
  }
  return forms;
}

base::Json analyte_validation_json(const quantify::AnalyteValidation& validation,
                                   const Method& method) {
  constexpr std::array kModelNames{"one_day", "global", "other_days"};
  base::Json form{{"calibration", store::json_of(validation.calibration, method)},
                  {"points", pairs_json(validation.points)},
                  {"weightings", weightings_json(validation.weightings)}};
  for (const char* key : {"limits", "trueness", "matrix_effects", "day_errors"}) {
    form[key] = base::Json::array();
  }
  for (const calibration::Limits& limits : validation.limits)
    form["limits"].push_back(store::json_of(limits));
  for (const quantify::Trueness& role : validation.trueness)
    form["trueness"].push_back(trueness_json(role));
  for (const quantify::MatrixEffect& effect : validation.matrix_effects) {
    form["matrix_effects"].push_back({{"set", effect.set},
                                      {"solvent_slope", effect.solvent.slope},
                                      {"matrix_slope", effect.matrix.slope},
                                      {"effect_pct", effect.effect_pct}});
  }
  for (const quantify::DayErrors& errors : validation.day_errors) {
    form["day_errors"].push_back({{"model", kModelNames.at(static_cast<std::size_t>(errors.model))},
                                  {"set", errors.set},
                                  {"error_pct", errors.error_pct}});
  }
  return form;
}

}  // namespace coelute::report
