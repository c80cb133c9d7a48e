#include "processing/calibration/validation.hpp"

#include <cmath>
#include <numbers>

#include "processing/calibration/distributions.hpp"
#include "processing/calibration/prediction.hpp"
#include "processing/calibration/statistics.hpp"
#include "processing/calibration/weighting.hpp"

namespace coelute::calibration {
namespace {

constexpr int kOutlineSteps = 120;

/// The unit circle, carried through the Cholesky factor of the terms' covariance.
std::vector<Point> ellipse_around(const Curve& line) {
  const Covariance covariance = residual_covariance(line);
  const double radius = std::sqrt(2 * f_quantile(0.95, 2, line.dof));
  const double slope_sd = std::sqrt(covariance[1][1]);
  const double shared = covariance[0][1] / slope_sd;
  const double own = std::sqrt(covariance[0][0] - squared(shared));
  std::vector<Point> outline;
  for (int step = 0; step <= kOutlineSteps; ++step) {
    const double angle = 2 * std::numbers::pi * step / kOutlineSteps;
    outline.push_back(
        {line.slope + radius * slope_sd * std::cos(angle),
         line.intercept + radius * (shared * std::cos(angle) + own * std::sin(angle))});
  }
  return outline;
}

}  // namespace

Recovery pooled_recovery(std::span<const Point> points) {
  std::vector<double> recoveries;
  for (const Point& point : above_zero(points)) recoveries.push_back(100 * point.y / point.x);
  Recovery found{.count = static_cast<int>(recoveries.size()), .mean_pct = mean_of(recoveries)};
  const double sd = sd_of(recoveries);
  found.cv_pct = 100 * sd / std::abs(found.mean_pct);
  found.t = finite_or(std::abs(found.mean_pct - 100) * std::sqrt(found.count) / sd, kNoValue);
  found.p = t_two_sided_p(found.t, found.count - 1);
  return found;
}

std::vector<Recovery> recovery_by_level(std::span<const Point> points) {
  std::vector<Recovery> levels;
  for (const auto& [level, found] : replicates_of(above_zero(points))) {
    std::vector<Point> replicates;
    for (const double value : found) replicates.push_back({level, value});
    levels.push_back(pooled_recovery(replicates));
    levels.back().level = level;
  }
  return levels;
}

double rmsep(std::span<const Point> points) {
  std::vector<double> squares;
  for (const Point& point : points) squares.push_back(squared(point.y - point.x));
  return std::sqrt(mean_of(squares));
}

double mean_absolute_error_pct(std::span<const Point> points) {
  std::vector<double> errors;
  for (const Point& point : above_zero(points)) errors.push_back(std::abs(point.y / point.x - 1));
  return 100 * mean_of(errors);
}

std::optional<JointRegion> joint_region(std::span<const Point> points) {
  if (points.size() < 3 || levels_of(points).size() < 2) return std::nullopt;
  const Curve line = fit_weighted(points, CurveModel::linear, Weighting::none);
  if (!(line.r_squared < 1)) return std::nullopt;
  double distance = 0;  // Between the fitted line and the ideal one, summed over the points.
  for (const Point& point : points) distance += squared(line.response_at(point.x) - point.x);
  const FTest ideal = f_test(distance / (2 * squared(line.residual_sd)), 2, line.dof);
  return JointRegion{line.intercept, line.slope, ideal, ideal.p >= 0.05, ellipse_around(line)};
}

double matrix_effect_pct(const Curve& solvent, const Curve& matrix, double x) {
  return 100 * (matrix.slope_at(x) / solvent.slope_at(x) - 1);
}

}  // namespace coelute::calibration
