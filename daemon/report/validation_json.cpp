#include "daemon/report/json_forms.hpp"
#include "processing/quantify/method_validation.hpp"

namespace coelute {
namespace {

ReportJson pairs_json(std::span<const Point> points) {
  ReportJson pairs = ReportJson::array();
  for (const Point& point : points) pairs.push_back({point.x, point.y});
  return pairs;
}

ReportJson recovery_json(const Recovery& recovery) {
  return {{"level", recovery.level},   {"count", recovery.count}, {"mean_pct", recovery.mean_pct},
          {"cv_pct", recovery.cv_pct}, {"t", recovery.t},         {"p", recovery.p}};
}

ReportJson trueness_json(const Trueness& trueness) {
  ReportJson form{{"role", name_of(trueness.role)},  {"points", pairs_json(trueness.points)},
                  {"by_level", ReportJson::array()}, {"pooled", recovery_json(trueness.pooled)},
                  {"rmsep", trueness.rmsep},         {"rep_pct", trueness.rep_pct},
                  {"joint_region", nullptr}};
  for (const Recovery& level : trueness.by_level) form["by_level"].push_back(recovery_json(level));
  if (const auto& region = trueness.region) {
    form["joint_region"] = {{"intercept", region->intercept},
                            {"slope", region->slope},
                            {"test", json_of(region->ideal)},
                            {"holds_ideal", region->holds_ideal},
                            {"outline", pairs_json(region->outline)}};
  }
  return form;
}

}  // namespace

ReportJson json_of(const AnalyteValidation& validation) {
  constexpr std::array kModelNames{"one_day", "global", "other_days"};
  ReportJson form{{"calibration", json_of(validation.calibration)},
                  {"points", pairs_json(validation.points)},
                  {"weightings", json_of(validation.weightings)}};
  for (const char* key : {"limits", "trueness", "matrix_effects", "day_errors"}) {
    form[key] = ReportJson::array();
  }
  for (const Limits& limits : validation.limits) form["limits"].push_back(json_of(limits));
  for (const Trueness& role : validation.trueness) form["trueness"].push_back(trueness_json(role));
  for (const MatrixEffect& effect : validation.matrix_effects) {
    form["matrix_effects"].push_back({{"set", effect.set},
                                      {"solvent_slope", effect.solvent.slope},
                                      {"matrix_slope", effect.matrix.slope},
                                      {"effect_pct", effect.effect_pct}});
  }
  for (const DayErrors& errors : validation.day_errors) {
    form["day_errors"].push_back({{"model", kModelNames.at(static_cast<std::size_t>(errors.model))},
                                  {"set", errors.set},
                                  {"error_pct", errors.error_pct}});
  }
  return form;
}

}  // namespace coelute
