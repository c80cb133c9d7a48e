#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "processing/calibration/curve.hpp"

namespace coelute::calibration {

/// The line that fits the best half of the points.
struct RobustLine {
  double intercept = kNoValue;
  double slope = kNoValue;
  double scale = kNoValue;            ///< Of the points that follow the line.
  std::vector<std::size_t> outliers;  ///< More than 2.5 scales from it.
};

/// Least median of squares, as in Rousseeuw and Leroy (1987) and used by Garcia et al. (2004).
/// On its own it calls a good point an outlier in most small calibrations. With fewer than four
/// points, or one level, there is no line.
RobustLine least_median_line(std::span<const Point> points);

}  // namespace coelute::calibration
