#include "processing/calibration/robust_line.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "processing/calibration/statistics.hpp"

namespace coelute::calibration {
namespace {

constexpr double kOutlierScales = 2.5;
/// Slopes are tried between all pairs of at most about this many points, which bounds the time.
constexpr std::size_t kPairedPoints = 60;

/// The narrowest band of this slope that holds a majority of the points.
struct Band {
  double centre = kNoValue;
  double half_width = std::numeric_limits<double>::infinity();
};

Band narrowest_band(std::span<const Point> points, double slope) {
  std::vector<double> offsets;
  for (const Point& point : points) offsets.push_back(point.y - slope * point.x);
  std::ranges::sort(offsets);
  const std::size_t span = points.size() / 2;
  Band best;
  for (std::size_t i = 0; i + span < offsets.size(); ++i) {
    const double half_width = (offsets[i + span] - offsets[i]) / 2;
    if (half_width < best.half_width) best = {offsets[i] + half_width, half_width};
  }
  return best;
}

}  // namespace

RobustLine least_median_line(std::span<const Point> points) {
  const std::size_t count = points.size();
  RobustLine line;
  if (count < 4) return line;

  std::vector<Point> sorted(points.begin(), points.end());
  std::ranges::stable_sort(sorted, {}, &Point::x);
  const std::size_t stride = (count + kPairedPoints - 1) / kPairedPoints;
  Band best;
  for (std::size_t i = 0; i < count; i += stride) {
    for (std::size_t j = i + stride; j < count; j += stride) {
      if (sorted[i].x == sorted[j].x) continue;
      const double slope = (sorted[j].y - sorted[i].y) / (sorted[j].x - sorted[i].x);
      if (const Band band = narrowest_band(points, slope); band.half_width < best.half_width) {
        best = band;
        line.slope = slope;
      }
    }
  }
  if (std::isnan(line.slope)) return line;
  line.intercept = best.centre;

  const auto distance = [&](Point p) { return std::abs(p.y - line.intercept - line.slope * p.x); };
  // An exact fit has a scale of zero, beside which rounding would be an outlier.
  const double floor = 1e-9 * (std::abs(line.intercept) + std::abs(line.slope * sorted.back().x));
  const double first_scale =
      std::max(1.4826 * (1 + 5.0 / static_cast<double>(count - 2)) * best.half_width, floor);
  double squares = 0;
  int dof = -2;
  for (const Point& point : points) {
    if (distance(point) > kOutlierScales * first_scale) continue;
    squares += squared(distance(point));
    ++dof;
  }
  line.scale = std::max(std::sqrt(squares / dof), floor);
  for (std::size_t i = 0; i < count; ++i) {
    if (distance(points[i]) > kOutlierScales * line.scale) line.outliers.push_back(i);
  }
  return line;
}

}  // namespace coelute::calibration
