#include "processing/numeric/mills_ratio.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace coelute::numeric {
namespace {

/// From here on the asymptotic series is as exact as the table.
constexpr std::size_t kTableEnd = 24;
constexpr std::size_t kStepsPerUnit = 32;

/// Per step, the cubic that has the ratio's value and slope at both ends.
using Cubics = std::array<std::array<double, 4>, kTableEnd * kStepsPerUnit>;

Cubics tabulate() {
  const auto value_and_slope = [](std::size_t step) {
    const double u = static_cast<double>(step) / kStepsPerUnit;
    const double ratio = std::erfc(u / std::numbers::sqrt2) * std::exp(u * u / 2) /
                         (std::numbers::sqrt2 * std::numbers::inv_sqrtpi);
    return std::array{ratio, (u * ratio - 1) / kStepsPerUnit};
  };
  Cubics cubics{};
  for (std::size_t step = 0; step < cubics.size(); ++step) {
    const auto [left, left_slope] = value_and_slope(step);
    const auto [right, right_slope] = value_and_slope(step + 1);
    cubics[step] = {left, left_slope, 3 * (right - left) - 2 * left_slope - right_slope,
                    2 * (left - right) + left_slope + right_slope};
  }
  return cubics;
}

}  // namespace

double mills_ratio(double u) {
  static const Cubics kCubics = tabulate();
  if (!(u < kTableEnd)) {
    const double v = 1 / (u * u);
    return (1 - v * (1 - v * (3 - v * (15 - v * 105)))) / u;
  }
  const auto step = static_cast<std::size_t>(u * kStepsPerUnit);
  const double t = u * kStepsPerUnit - static_cast<double>(step);
  const std::array<double, 4>& c = kCubics[step];
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

}  // namespace coelute::numeric
