#include "processing/quantify/screening.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "processing/calibration/robust_line.hpp"
#include "processing/calibration/statistics.hpp"
#include "processing/calibration/weighting.hpp"
#include "processing/quantify/points.hpp"

namespace coelute {
namespace {

/// With fewer, the others cannot outvote a point.
constexpr std::size_t kFewestToScreen = 5;

/// Takes out each day's own sensitivity, so that a whole day is not mistaken for outliers.
void level_the_days(FitData& data) {
  std::map<int, std::vector<double>> factors;
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    factors[data.noise[i].day].push_back(data.points[i].y / data.points[i].x);
  }
  std::map<int, double> medians;
  for (const auto& [day, values] : factors) {
    medians[day] = median_of(values);
    if (values.size() < 3 || !(medians[day] > 0)) return;
  }
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    const double scale = medians[0] / medians[data.noise[i].day];
    data.points[i].y *= scale;
    data.noise[i].sd *= scale;
  }
}

/// y / x against 1 / x is the same line with relative residuals, so a wide range is no obstacle.
std::vector<std::size_t> off_the_robust_line(std::span<const Point> points) {
  std::vector<Point> relative;
  for (const Point& point : points) relative.push_back({1 / point.x, point.y / point.x});
  const RobustLine line = least_median_line(relative);
  if (!std::isnan(line.slope)) return line.outliers;
  // One level only: the farthest from the median.
  std::vector<double> responses;
  for (const Point& point : points) responses.push_back(point.y);
  const double median = median_of(responses);
  const auto farthest =
      std::ranges::max_element(responses, {}, [&](double y) { return std::abs(y - median); });
  return {static_cast<std::size_t>(farthest - responses.begin())};
}

/// The curve of all the points but `without`, in the most pliant form that the method allows.
Curve curve_of_the_others(const FitData& data, const std::vector<std::size_t>& without,
                          CurveModel model) {
  std::vector<Point> others;
  for (std::size_t i = 0; i < data.points.size(); ++i) {
    if (std::ranges::count(without, i) == 0) others.push_back(data.points[i]);
  }
  const std::size_t levels = levels_of(others).size();
  if (model != CurveModel::origin && (model != CurveModel::quadratic || levels < 4)) {
    model = levels < 2 ? CurveModel::origin : CurveModel::linear;
  }
  return fit_weighted(others, model, Weighting::x_squared);
}

}  // namespace

double tolerance_pct(const QcLimits& limits, double level, double lowest_level) {
  return level <= lowest_level ? limits.lowest_standard_error_pct : limits.standard_error_pct;
}

void screen_standards(const Analyte& analyte, std::vector<CalibrationPoint>& points) {
  FitData data = in_use(points);
  if (data.points.size() < kFewestToScreen) return;
  level_the_days(data);
  const double lowest = std::ranges::min(data.points, {}, &Point::x).x;

  // A suspect that the others vouch for rejoins them, until only those that fail are left.
  std::vector<std::size_t> suspects = off_the_robust_line(data.points);
  while (!suspects.empty()) {
    const Curve curve = curve_of_the_others(data, suspects, analyte.curve.model);
    const auto error_pct = [&](std::size_t i) { return relative_error_pct(curve, data.points[i]); };
    const auto passes = [&](std::size_t i) {
      const auto [x, y] = data.points[i];
      // Far from the others their curve is itself unsure, and near the noise so is the point.
      const double doubt =
          std::hypot(data.noise[i].sd,
                     finite_or(curve.residual_sd, 0) * std::sqrt(variance_at(curve.unscaled, x)));
      return std::abs(error_pct(i)) <= tolerance_pct(analyte.qc, x, lowest) ||
             std::abs(y - curve.response_at(x)) <= 3 * doubt;
    };
    if (std::erase_if(suspects, passes) > 0) continue;
    if (4 * suspects.size() > data.points.size()) return;  // The calibration itself is at fault.
    for (const std::size_t i : suspects) {
      CalibrationPoint& point = points[data.positions[i]];
      point.use = PointUse::outlier;
      point.note = std::isnan(error_pct(i))
                       ? "it lies beyond the curve of the others"
                       : fmt::format("it reads {:+.0f} % against the others", error_pct(i));
    }
    return;
  }
}

void screen_internal_standard(const QcLimits& limits, std::vector<CalibrationPoint>& points) {
  const FitData data = in_use(points);
  if (data.points.size() < 3) return;
  std::vector<double> factors;
  for (const Point& point : data.points) factors.push_back(point.y / point.x);
  const double median = median_of(factors);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const double share_pct = 100 * factors[i] / median;
    if (limits.internal_standard_pct.contains(share_pct)) continue;
    points[data.positions[i]].use = PointUse::outlier;
    points[data.positions[i]].note =
        fmt::format("it gives {:.0f} % of the usual response", share_pct);
  }
}

}  // namespace coelute
