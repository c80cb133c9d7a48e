#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/common/standards.hpp"
#include "processing/signal/peak_filter.hpp"

namespace coelute::resolve {

/// The part of the standards' signal that rises with one analyte's level, near where it is
/// expected. The matrix, and analytes whose levels differ from its own, cancel out of it.
struct LevelImage {
  Interval range;  ///< Where its apex may be.
  Vector time;
  Matrix signal;  ///< With noise of unit variance.
  Indices cells;
  Vector weight;        ///< Per cell, one over a single run's noise.
  double to_top = 1;    ///< Turns `signal` into the top standard's.
  std::size_t top = 0;  ///< The standard that holds most of the analyte.
  Vector shifts_min;    ///< Per standard, how much later than the image it elutes.
};

/// Empty if no standard holds the analyte and covers its time.
std::optional<LevelImage> level_image(const Method& method, Index analyte,
                                      const std::vector<StandardRun>& standards);

/// The method's rough retention time, or the middle of its window.
double expected_time(const Analyte& analyte);

/// Minus the log odds that a bump is the analyte: low if it is near and tall.
double implausibility(const signal::Bump& bump, double expected_min);

}  // namespace coelute::resolve
