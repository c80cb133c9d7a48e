#include "processing/quantify/method_validation.hpp"

#include <algorithm>
#include <functional>

#include "processing/calibration/statistics.hpp"
#include "processing/quantify/estimate.hpp"
#include "processing/quantify/points.hpp"

namespace coelute::quantify {
namespace {

using SetFilter = std::function<bool(const std::string&)>;

Calibration calibrate_on(const Method& method, const ValidationData& data,
                         const SetFilter& wanted) {
  std::vector<Standard> chosen;
  std::ranges::copy_if(data.standards, std::back_inserter(chosen),
                       [&](const Standard& standard) { return wanted(standard.set); });
  return calibrate(method, chosen);
}

/// The calibrations that are compared with the one through all days.
struct AlternativeCalibrations {
  Calibration solvent;
  std::vector<Calibration> one_day;
  std::vector<Calibration> other_days;
};

/// The standards of `of` that `wanted` picks, as `reader` reads them.
std::vector<calibration::Point> read_standards(const AnalyteCalibration& of,
                                               const AnalyteCalibration& reader,
                                               const SetFilter& wanted) {
  std::vector<calibration::Point> found;
  for (const CalibrationPoint& point : of.points) {
    if (!reader.usable || point.use != PointUse::used || !wanted(point.set)) continue;
    found.push_back(
        {point.level, reader.curve.concentration_at(point.response) - reader.native_level});
  }
  return found;
}

Trueness trueness_of(Role role, std::vector<calibration::Point> points, double mean_level) {
  const double error = calibration::rmsep(points);
  return {role,
          points,
          calibration::recovery_by_level(points),
          calibration::pooled_recovery(points),
          error,
          100 * error / mean_level,
          calibration::joint_region(points)};
}

std::vector<Trueness> trueness_by_role(const AnalyteCalibration& calibration,
                                       std::span<const KnownSample> known) {
  std::vector<double> levels;
  for (const calibration::Point& point : in_use(calibration.points).points)
    levels.push_back(point.x);
  std::vector<Trueness> all;
  for (const Role role : {Role::check, Role::spike}) {
    std::vector<calibration::Point> points;
    for (const KnownSample& sample : known) {
      if (sample.role == role && sample.analyte == calibration.analyte) {
        points.push_back(sample.nominal_and_found);
      }
    }
    if (!points.empty()) all.push_back(trueness_of(role, points, calibration::mean_of(levels)));
  }
  const auto any = [](const std::string&) { return true; };
  all.push_back(trueness_of(Role::standard, read_standards(calibration, calibration, any),
                            calibration::mean_of(levels)));
  return all;
}

std::vector<calibration::Limits> limits_by_definition(Analyte analyte,
                                                      const AnalyteCalibration& calibration) {
  std::vector<calibration::Limits> all;
  for (std::size_t i = 0; i < kNames<LimitDefinition>.size(); ++i) {
    analyte.curve.limits = static_cast<LimitDefinition>(i);
    const calibration::Limits limits = typical_limits(analyte, calibration);
    if (limits.definition == analyte.curve.limits) all.push_back(limits);
  }
  return all;
}

std::vector<MatrixEffect> matrix_effects(const AlternativeCalibrations& alternatives,
                                         std::size_t index) {
  std::vector<MatrixEffect> effects;
  const AnalyteCalibration& solvent = alternatives.solvent.analytes[index];
  for (const Calibration& day : alternatives.one_day) {
    const AnalyteCalibration& matrix = day.analytes[index];
    if (!solvent.usable || !matrix.usable) continue;
    const double middle = (matrix.lowest + matrix.highest) / 2;
    effects.push_back({day.sets.front(), solvent.curve, matrix.curve,
                       calibration::matrix_effect_pct(solvent.curve, matrix.curve, middle)});
  }
  return effects;
}

std::vector<DayErrors> day_errors(const Calibration& global,
                                  const AlternativeCalibrations& alternatives, std::size_t index) {
  const std::vector<std::string>& days = global.sets;
  if (days.size() < 2) return {};
  const auto error = [&](const Calibration& reader, std::size_t day) {
    return calibration::mean_absolute_error_pct(
        read_standards(global.analytes[index], reader.analytes[index],
                       [&](const auto& set) { return set == days[day]; }));
  };
  std::vector<DayErrors> rows;
  DayErrors all{.model = DayErrors::Model::global};
  DayErrors others{.model = DayErrors::Model::other_days};
  for (std::size_t day = 0; day < days.size(); ++day) {
    DayErrors& row = rows.emplace_back(DayErrors{.set = days[day]});
    for (std::size_t read = 0; read < days.size(); ++read) {
      row.error_pct.push_back(error(alternatives.one_day[day], read));
    }
    all.error_pct.push_back(error(global, day));
    others.error_pct.push_back(error(alternatives.other_days[day], day));
  }
  rows.push_back(std::move(all));
  rows.push_back(std::move(others));
  return rows;
}

}  // namespace

MethodValidation validate_method(const Method& method, const ValidationData& data) {
  const auto is_solvent = [&](const std::string& set) { return data.solvent_sets.contains(set); };
  const Calibration global = calibrate_on(method, data, std::not_fn(is_solvent));
  AlternativeCalibrations alternatives{.solvent = calibrate_on(method, data, is_solvent)};
  for (const std::string& day : global.sets) {
    alternatives.one_day.push_back(
        calibrate_on(method, data, [&](auto& set) { return set == day; }));
    alternatives.other_days.push_back(
        calibrate_on(method, data, [&](auto& set) { return set != day && !is_solvent(set); }));
  }

  MethodValidation validation{.days = global.sets};
  for (std::size_t i = 0; i < method.analytes.size(); ++i) {
    if (method.analytes[i].kind == AnalyteKind::internal_standard) continue;
    const AnalyteCalibration& calibration = global.analytes[i];
    AnalyteValidation& own = validation.analytes.emplace_back(AnalyteValidation{calibration});
    if (!calibration.usable) continue;
    own.points = calibration::above_zero(in_use(calibration.points).points);
    own.weightings = calibration::try_weightings(own.points, calibration.curve.model);
    own.limits = limits_by_definition(method.analytes[i], calibration);
    own.trueness = trueness_by_role(calibration, data.known);
    own.matrix_effects = matrix_effects(alternatives, i);
    own.day_errors = day_errors(global, alternatives, i);
  }
  return validation;
}

}  // namespace coelute::quantify
