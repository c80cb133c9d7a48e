#include "processing/calibration/diagnostics.hpp"

#include <cmath>
#include <map>

#include "processing/calibration/distributions.hpp"
#include "processing/calibration/statistics.hpp"

namespace coelute::calibration {
namespace {

double residual_sum_of_squares(const Curve& curve) {
  return curve.dof * squared(curve.residual_sd);
}

std::optional<FTest> lack_of_fit_test(const Curve& curve, std::span<const Point> points) {
  struct Level {
    double weight = 0;
    double sum = 0;
  };
  std::map<double, Level> levels;
  for (std::size_t i = 0; i < points.size(); ++i) {
    levels[points[i].x].weight += curve.weights[i];
    levels[points[i].x].sum += curve.weights[i] * points[i].y;
  }
  double pure = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Level& level = levels[points[i].x];
    pure += curve.weights[i] * squared(points[i].y - level.sum / level.weight);
  }
  const int lack_dof = static_cast<int>(levels.size()) - curve.terms();
  const int pure_dof = static_cast<int>(points.size() - levels.size());
  if (lack_dof < 1 || pure_dof < 1 || !(pure > 0)) return std::nullopt;
  const double lack = std::max(residual_sum_of_squares(curve) - pure, 0.0);
  return f_test(lack / lack_dof / (pure / pure_dof), lack_dof, pure_dof);
}

std::optional<FTest> mandel_test(const Curve& curve, std::span<const Point> points) {
  if (points.size() < 4 || levels_of(points).size() < 3) return std::nullopt;
  const Curve line = fit_curve(points, CurveModel::linear, curve.weights);
  const Curve bent = fit_curve(points, CurveModel::quadratic, curve.weights);
  // What is left of an exact line is rounding, which must not pass for curvature.
  if (!(line.r_squared < 1 - 1e-14)) return std::nullopt;
  const double gain = std::max(residual_sum_of_squares(line) - residual_sum_of_squares(bent), 0.0);
  return f_test(gain / squared(bent.residual_sd), 1, bent.dof);
}

}  // namespace

FTest f_test(double f, int numerator_dof, int denominator_dof) {
  return {f, numerator_dof, denominator_dof, f_upper_tail(f, numerator_dof, denominator_dof)};
}

double relative_error_pct(const Curve& curve, const Point& point) {
  return point.x > 0 ? 100 * (curve.concentration_at(point.y) / point.x - 1) : kNoValue;
}

std::optional<FTest> variance_ratio_test(std::span<const Point> points) {
  const auto replicates = replicates_of(above_zero(points));
  if (replicates.size() < 2) return std::nullopt;
  const std::vector<double>& lowest = replicates.begin()->second;
  const std::vector<double>& top = replicates.rbegin()->second;
  const double f = squared(sd_of(top) / sd_of(lowest));
  if (!std::isfinite(f)) return std::nullopt;
  return f_test(f, static_cast<int>(top.size()) - 1, static_cast<int>(lowest.size()) - 1);
}

Diagnostics diagnose(const Curve& curve, std::span<const Point> points) {
  Diagnostics found{.sum_abs_re_pct = 0,
                    .variance_ratio = variance_ratio_test(points),
                    .lack_of_fit = lack_of_fit_test(curve, points),
                    .mandel = mandel_test(curve, points)};
  double squares = 0;
  int dof = -curve.terms();
  for (const Point& point : above_zero(points)) {
    const double error = relative_error_pct(curve, point);
    found.sum_abs_re_pct += std::abs(error);
    squares += squared(error);
    ++dof;
  }
  if (dof > 0) found.rse_pct = std::sqrt(squares / dof);
  return found;
}

}  // namespace coelute::calibration
