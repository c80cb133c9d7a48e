#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "processing/model/number.hpp"

namespace coelute::calibration {

inline double mean_of(std::span<const double> values) {
  if (values.empty()) return kNoValue;
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The sample standard deviation. No value for fewer than two.
inline double sd_of(std::span<const double> values) {
  if (values.size() < 2) return kNoValue;
  if (std::ranges::min(values) == std::ranges::max(values)) return 0;  // Not a rounding error.
  const double mean = mean_of(values);
  double sum = 0;
  for (const double value : values) sum += squared(value - mean);
  return std::sqrt(sum / static_cast<double>(values.size() - 1));
}

/// Of those that are finite.
inline double median_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return kNoValue;
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

}  // namespace coelute::calibration
