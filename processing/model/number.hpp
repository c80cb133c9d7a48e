#pragma once

#include <cmath>
#include <limits>

namespace coelute {

/// Stands for a cell that was not measured, or a figure that does not apply.
inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

constexpr double squared(double value) { return value * value; }

/// `value` if it is a finite number, or else `fallback`.
inline double finite_or(double value, double fallback) {
  return std::isfinite(value) ? value : fallback;
}

}  // namespace coelute
