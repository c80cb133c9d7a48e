#include "processing/quantify/calibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "processing/calibration/prediction.hpp"
#include "processing/calibration/weighting.hpp"
#include "processing/quantify/acceptance.hpp"
#include "processing/quantify/drift.hpp"
#include "processing/quantify/estimate.hpp"
#include "processing/quantify/model_choice.hpp"
#include "processing/quantify/points.hpp"
#include "processing/quantify/screening.hpp"
#include "processing/quantify/stated_levels.hpp"

namespace coelute::quantify {
namespace {

/// Zero levels have no weight under 1/x and the like, so only an unweighted curve takes them.
void admit_zeros(const CurveChoice& choice, StandardPoints& gathered) {
  const auto admit = [&](std::size_t position) {
    CalibrationPoint& point = gathered.points[position];
    if (choice.weighting == Weighting::none) {
      point.use = PointUse::used;
      point.note.clear();
    } else {
      point.note = fmt::format("a level of zero has no weight under {}", name_of(choice.weighting));
    }
  };
  std::ranges::for_each(gathered.zero_standards, admit);
  if (choice.needs_zeros) std::ranges::for_each(gathered.matrix_blanks, admit);
}

void back_calculate(const calibration::Curve& curve, const FitData& data,
                    std::vector<CalibrationPoint>& points) {
  for (CalibrationPoint& point : points) {
    point.residual = point.response - curve.response_at(point.level);
    point.back_calculated = curve.concentration_at(point.response);
    point.error_pct = calibration::relative_error_pct(curve, {point.level, point.response});
  }
  for (std::size_t i = 0; i < data.positions.size(); ++i) {
    points[data.positions[i]].weight = curve.weights[i];
  }
}

/// Moves the origin to where the line meets zero response, as standard addition does.
void shift_to_total_concentration(AnalyteCalibration& calibration) {
  calibration::Curve& curve = calibration.curve;
  if (curve.model == CurveModel::quadratic) {
    throw calibration::CurveError("a quadratic cannot be extrapolated to the matrix's own content");
  }
  if (curve.intercept <= 0) return;
  calibration.native_level = curve.intercept / curve.slope;
  calibration.lowest += calibration.native_level;
  calibration.highest += calibration.native_level;
  calibration.background = 0;
  curve.intercept = 0;
  calibration.covariance[0] = {};
  calibration.covariance[1][0] = 0;
}

/// Throws `CurveError` if the points give no curve that can be read.
void fit_analyte(const Analyte& analyte, StandardPoints& gathered,
                 AnalyteCalibration& calibration) {
  correct_standards_for_drift(analyte, gathered, calibration);
  if (analyte.kind == AnalyteKind::internal_standard) {
    screen_internal_standard(analyte.qc, gathered.points);
  } else if (analyte.curve.screen) {
    screen_standards(analyte, gathered.points);
    const double miss = set_aside_lowest(analyte, gathered.points);
    calibration.zero_level_sd = std::max(calibration.zero_level_sd, miss / 2);
  }
  const std::vector<double> levels = calibration::levels_of(in_use(gathered.points).points);
  if (levels.empty()) throw calibration::CurveError("no two standards agree");
  const CurveChoice choice = choose_curve(analyte, gathered, calibration.background);
  admit_zeros(choice, gathered);

  const FitData data = in_use(gathered.points);
  const calibration::Curve curve =
      calibration::fit_weighted(data.points, choice.model, choice.weighting);
  const calibration::Scatter scatter = calibration::estimate_scatter(
      curve, data.points, data.noise,
      {analyte.curve.prior_rsd_pct / 100, analyte.curve.between_day_rsd_pct / 100});
  const calibration::Covariance covariance =
      calibration::covariance_under(scatter, curve, data.points, data.noise);
  calibration::require_rising(curve, covariance, levels.front(), levels.back());
  back_calculate(curve, data, gathered.points);

  calibration.curve = curve;
  calibration.choice = choice.reason;
  calibration.diagnostics = calibration::diagnose(curve, data.points);
  calibration.scatter = scatter;
  calibration.covariance = covariance;
  calibration.levels = static_cast<int>(levels.size());
  calibration.lowest = levels.front();
  calibration.highest = levels.back();
  calibration.days = std::ranges::max(data.noise, {}, &calibration::PointNoise::day).day + 1;
  if (analyte.curve.matrix_blank == MatrixBlank::native && analyte.kind == AnalyteKind::target) {
    shift_to_total_concentration(calibration);
  }
  calibration.limits = typical_limits(analyte, calibration);
  calibration.usable = true;
}

Flag without_standards(const Analyte& analyte, std::span<const CalibrationPoint> points) {
  const auto first =
      std::ranges::find_if(points, [](const auto& point) { return point.level > 0; });
  return {FlagKind::no_calibration, Status::review, kNoValue, kNoValue,
          first == points.end()
              ? fmt::format("No standard states a level of {} above zero: add it to the sample "
                            "list, or reprocess with a set that holds it.",
                            analyte.name)
              : fmt::format("No standard of {} can be used ({}: {}): correct the method's "
                            "retention time if it is wrong, or else calibrate again.",
                            analyte.name, first->file, first->note)};
}

void calibrate_analyte(const Analyte& analyte, StandardPoints gathered,
                       AnalyteCalibration& calibration) {
  if (in_use(gathered.points).points.empty()) {
    calibration.flags.push_back(without_standards(analyte, gathered.points));
  } else {
    try {
      fit_analyte(analyte, gathered, calibration);
    } catch (const calibration::CurveError& error) {
      calibration.flags.push_back(
          {FlagKind::calibration_failed, Status::rejected, kNoValue, kNoValue,
           fmt::format("There is no curve for {} because {}: check the standards' levels and the "
                       "method, or calibrate again.",
                       analyte.name, error.what())});
    }
  }
  calibration.points = std::move(gathered.points);
  if (calibration.usable) judge_calibration(analyte, gathered, calibration);
}

}  // namespace

Calibration calibrate(const Method& method, std::span<const Standard> standards,
                      const ForEach& for_each) {
  Calibration calibration;
  for (const Standard& standard : standards) {
    if (std::ranges::count(calibration.sets, standard.set) == 0) {
      calibration.sets.push_back(standard.set);
    }
  }
  for (const Analyte& analyte : method.analytes) {
    calibration.analytes.push_back({.analyte = analyte.name});
    note_added_level(method, analyte, standards, calibration.analytes.back());
    if (auto flag = doubt_about_levels(method, analyte, standards))
      calibration.analytes.back().flags.push_back(std::move(*flag));
  }
  note_standards_volume(method, standards, calibration);
  // Of other analytes a job reads only the added level, which no job changes.
  for_each(method.analytes.size(), [&](std::size_t i) {
    calibrate_analyte(method.analytes[i], gather_points(method, i, standards, calibration),
                      calibration.analytes[i]);
  });
  return calibration;
}

}  // namespace coelute::quantify
