#include "processing/quantify/screening.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/calibration/robust_line.hpp"
#include "processing/calibration/statistics.hpp"
#include "processing/calibration/weighting.hpp"
#include "processing/quantify/points.hpp"

namespace coelute::quantify {
namespace {

using Positions = std::vector<std::size_t>;

/// With fewer standards, the others are too few to show that one is an outlier.
constexpr std::size_t kFewestToScreen = 5;

/// Takes out each day's own sensitivity, so that a whole day is not mistaken for outliers.
void normalise_days(FitData& data) {
  std::map<int, std::vector<double>> factors;
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    factors[data.noise[i].day].push_back(data.points[i].y / data.points[i].x);
  }
  std::map<int, double> medians;
  for (const auto& [day, values] : factors) {
    medians[day] = calibration::median_of(values);
    if (values.size() < 3 || !(medians[day] > 0)) return;
  }
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    const double scale = medians[0] / medians[data.noise[i].day];
    data.points[i].y *= scale;
    data.noise[i].sd *= scale;
  }
}

/// y / x against 1 / x is the same line with relative residuals, so a wide range is no obstacle.
Positions off_the_robust_line(std::span<const calibration::Point> points) {
  std::vector<calibration::Point> relative;
  for (const calibration::Point& point : points)
    relative.push_back({1 / point.x, point.y / point.x});
  return calibration::least_median_line(relative).outliers;
}

/// The same for a line through the origin, which needs no second level, and which a spoiled
/// lowest standard cannot tilt.
Positions off_the_median_factor(std::span<const calibration::Point> points) {
  std::vector<double> factors;
  for (const calibration::Point& point : points) factors.push_back(point.y / point.x);
  const double median = calibration::median_of(factors);
  for (double& factor : factors) factor = std::abs(factor - median);
  const double limit = 2.5 * 1.4826 * calibration::median_of(factors);
  Positions outliers;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    if (factors[i] > limit) outliers.push_back(i);
  }
  return outliers;
}

/// The curve of all the points but `without`, in the most pliant form that the method allows.
calibration::Curve curve_of_the_others(const FitData& data, const Positions& without,
                                       CurveModel model) {
  std::vector<calibration::Point> others;
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    if (std::ranges::count(without, i) == 0) others.push_back(data.points[i]);
  }
  const std::size_t levels = calibration::levels_of(others).size();
  if (model != CurveModel::origin && (model != CurveModel::quadratic || levels < 4)) {
    model = levels < 2 ? CurveModel::origin : CurveModel::linear;
  }
  return calibration::fit_weighted(others, model, Weighting::x_squared);
}

struct Verdict {
  Positions outliers;
  calibration::Curve others;
};

/// Tests each suspected outlier against the curve of the other points. Those that pass go back into
/// the curve, and the rest are tested again.
Verdict confirm(const Analyte& analyte, const FitData& data, Positions suspects) {
  const double lowest = std::ranges::min(data.points, {}, &calibration::Point::x).x;
  while (!suspects.empty()) {
    const calibration::Curve curve = curve_of_the_others(data, suspects, analyte.curve.model);
    const auto passes = [&](std::size_t i) {
      const auto [x, y] = data.points[i];
      // A point also passes if its own noise and the curve's uncertainty there explain its error.
      const double of_curve =
          curve.residual_sd * std::sqrt(calibration::variance_at(curve.unscaled, x));
      const double doubt = std::hypot(data.noise[i].sd, finite_or(of_curve, 0));
      return std::abs(calibration::relative_error_pct(curve, {x, y})) <=
                 tolerance_pct(analyte.qc, x, lowest) ||
             std::abs(y - curve.response_at(x)) <= 3 * doubt;
    };
    if (std::erase_if(suspects, passes) > 0) continue;
    if (4 * suspects.size() > data.points.size()) break;  // The calibration itself is at fault.
    return {suspects, curve};
  }
  return {};
}

}  // namespace

double tolerance_pct(const QcLimits& limits, double level, double lowest_level) {
  return level <= lowest_level ? limits.lowest_standard_error_pct : limits.standard_error_pct;
}

void screen_standards(const Analyte& analyte, std::vector<CalibrationPoint>& points) {
  FitData data = in_use(points);
  if (data.points.size() < kFewestToScreen) return;
  normalise_days(data);
  Verdict verdict = confirm(analyte, data, off_the_median_factor(data.points));
  if (verdict.outliers.empty()) verdict = confirm(analyte, data, off_the_robust_line(data.points));
  for (const std::size_t i : verdict.outliers) {
    const double error_pct = calibration::relative_error_pct(verdict.others, data.points[i]);
    CalibrationPoint& point = points[data.positions[i]];
    point.use = PointUse::outlier;
    point.note = std::isnan(error_pct)
                     ? "it lies beyond the curve of the others"
                     : fmt::format("it reads {:+.0f} % against the others", error_pct);
  }
}

double set_aside_lowest(const Analyte& analyte, std::vector<CalibrationPoint>& points) {
  constexpr std::size_t kFewestLevelsLeft = 3;
  double largest = 0;
  for (FitData data = in_use(points);
       calibration::levels_of(data.points).size() > kFewestLevelsLeft; data = in_use(points)) {
    normalise_days(data);
    const std::vector<double> levels = calibration::levels_of(data.points);
    Positions lowest;
    for (std::size_t i = 0; i < data.points.size(); ++i) {
      if (data.points[i].x == levels[0]) lowest.push_back(i);
    }
    const calibration::Curve others = curve_of_the_others(data, lowest, analyte.curve.model);
    double miss = 0;
    for (const std::size_t i : lowest)
      miss +=
          (data.points[i].y - others.response_at(levels[0])) / static_cast<double>(lowest.size());
    const double doubt = finite_or(
        others.residual_sd * std::sqrt(calibration::variance_at(others.unscaled, levels[0])), 0);
    const double tolerance = analyte.qc.lowest_standard_error_pct / 100 * levels[0] * others.slope;
    // A miss as large as the next level is no matter of the baseline.
    if (!(std::abs(miss) > std::max(tolerance, 2 * doubt) &&
          std::abs(miss) < levels[1] * others.slope))
      break;
    largest = std::max(largest, std::abs(miss));
    for (const std::size_t i : lowest) {
      points[data.positions[i]].use = PointUse::unusable;
      points[data.positions[i]].note = kLostInNoise;
    }
  }
  return largest;
}

void screen_internal_standard(const QcLimits& limits, std::vector<CalibrationPoint>& points) {
  const FitData data = in_use(points);
  if (data.points.size() < 3) return;
  std::vector<double> factors;
  for (const calibration::Point& point : data.points) factors.push_back(point.y / point.x);
  const double median = calibration::median_of(factors);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const double share_pct = 100 * factors[i] / median;
    if (limits.internal_standard_pct.contains(share_pct)) continue;
    points[data.positions[i]].use = PointUse::outlier;
    points[data.positions[i]].note =
        fmt::format("it gives {:.0f} % of the usual response", share_pct);
  }
}

}  // namespace coelute::quantify
