#include "processing/calibration/curve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "processing/calibration/statistics.hpp"

namespace coelute::calibration {
namespace {

// Three terms at most, so extended precision costs nothing, and it keeps a quadratic over a wide
// range exact to the last digits that NIST certifies.
using Wide = long double;
using WideColumn = std::vector<Wide>;
using Triangle = std::array<std::array<Wide, 4>, 4>;

Wide dot(const WideColumn& left, const WideColumn& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), Wide{0});
}

/// The R of a QR decomposition by modified Gram-Schmidt. The last column is the response, so
/// the last pivot is the norm of the residuals.
Triangle triangulate(std::vector<WideColumn> columns) {
  Triangle r{};
  for (std::size_t j = 0; j < columns.size(); ++j) {
    r[j][j] = std::sqrt(dot(columns[j], columns[j]));
    for (std::size_t k = j + 1; k < columns.size(); ++k) {
      r[j][k] = dot(columns[j], columns[k]) / r[j][j];
      for (std::size_t i = 0; i < columns[k].size(); ++i) {
        columns[k][i] -= r[j][k] / r[j][j] * columns[j][i];
      }
    }
  }
  return r;
}

Triangle invert(const Triangle& r, int size) {
  Triangle inverse{};
  for (int j = 0; j < size; ++j) {
    inverse[j][j] = 1 / r[j][j];
    for (int i = j - 1; i >= 0; --i) {
      for (int k = i + 1; k <= j; ++k) inverse[i][j] -= r[i][k] * inverse[k][j] / r[i][i];
    }
  }
  return inverse;
}

void require_levels(const Curve& curve, std::span<const Point> points) {
  std::vector<double> levels = levels_of(points);
  if (curve.model == CurveModel::origin) std::erase(levels, 0.0);
  if (std::ssize(levels) >= curve.terms()) return;
  if (curve.model == CurveModel::origin) throw CurveError("no standard has a level above zero");
  throw CurveError(fmt::format("a {} curve needs at least {} different levels, and there {} {}",
                               name_of(curve.model), curve.terms(),
                               levels.size() == 1 ? "is" : "are", levels.size()));
}

Wide total_sum_of_squares(const Curve& curve, std::span<const Point> points) {
  Wide centre = 0;
  if (curve.model != CurveModel::origin) {
    for (std::size_t i = 0; i < points.size(); ++i) centre += Wide{curve.weights[i]} * points[i].y;
    centre /= std::accumulate(curve.weights.begin(), curve.weights.end(), Wide{0});
  }
  Wide sum = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    sum += curve.weights[i] * (points[i].y - centre) * (points[i].y - centre);
  }
  return sum;
}

}  // namespace

int Curve::terms() const {
  if (model == CurveModel::origin) return 1;
  return model == CurveModel::quadratic ? 3 : 2;
}

double Curve::concentration_at(double y) const {
  const double net = y - intercept;
  if (quadratic == 0) return net / slope;
  const double root = std::sqrt(slope * slope + 4 * quadratic * net);
  // Of the two ways to write this root, the one that does not cancel.
  return slope > 0 ? 2 * net / (slope + root) : (root - slope) / (2 * quadratic);
}

double variance_at(const Covariance& covariance, double x) {
  const std::array<double, 3> powers{1, x, x * x};
  double sum = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j < 3; ++j) sum += powers[i] * covariance[i][j] * powers[j];
  }
  return std::max(sum, 0.0);
}

Curve fit_curve(std::span<const Point> points, CurveModel model, std::vector<double> weights) {
  Curve curve{.model = model == CurveModel::automatic ? CurveModel::linear : model,
              .weights = std::move(weights)};
  require_levels(curve, points);
  const int terms = curve.terms();
  const int first = curve.first_term();

  std::vector columns(terms + 1, WideColumn(points.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Wide root = std::sqrt(Wide{curve.weights[i]});
    const std::array<Wide, 3> powers{1, points[i].x, Wide{points[i].x} * points[i].x};
    for (int j = 0; j < terms; ++j) columns[j][i] = root * powers[first + j];
    columns[terms][i] = root * points[i].y;
  }
  const Triangle r = triangulate(std::move(columns));
  const Triangle inverse = invert(r, terms);

  std::array<Wide, 3> solution{};
  for (int i = 0; i < terms; ++i) {
    for (int j = 0; j < terms; ++j) {
      solution[first + i] += inverse[i][j] * r[j][terms];
      curve.unscaled[first + i][first + j] = static_cast<double>(
          std::inner_product(inverse[i].begin(), inverse[i].end(), inverse[j].begin(), Wide{0}));
    }
  }
  curve.intercept = static_cast<double>(solution[0]);
  curve.slope = static_cast<double>(solution[1]);
  curve.quadratic = static_cast<double>(solution[2]);
  if (!std::isfinite(curve.intercept + curve.slope + curve.quadratic)) {
    throw CurveError("the numbers are too large or too small to fit");
  }

  const Wide residual = r[terms][terms] * r[terms][terms];
  curve.dof = static_cast<int>(points.size()) - terms;
  if (curve.dof > 0) {
    curve.residual_sd = static_cast<double>(std::sqrt(residual / curve.dof));
    curve.r_squared = static_cast<double>(1 - residual / total_sum_of_squares(curve, points));
  }
  return curve;
}

std::map<double, std::vector<double>> replicates_of(std::span<const Point> points) {
  std::map<double, std::vector<double>> replicates;
  for (const Point& point : points) replicates[point.x].push_back(point.y);
  return replicates;
}

std::vector<Point> above_zero(std::span<const Point> points) {
  std::vector<Point> kept;
  std::ranges::copy_if(points, std::back_inserter(kept), [](Point point) { return point.x > 0; });
  return kept;
}

std::vector<double> levels_of(std::span<const Point> points) {
  std::vector<double> levels;
  for (const auto& [level, responses] : replicates_of(points)) levels.push_back(level);
  return levels;
}

}  // namespace coelute::calibration
