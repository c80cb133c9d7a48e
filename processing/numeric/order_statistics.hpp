#pragma once

#include <algorithm>
#include <span>
#include <vector>

namespace coelute::numeric {

/// The value that would be at place `n` if `values` were sorted. It reorders them.
double nth_value(std::span<double> values, std::size_t n);

/// The value below which `share` of `values` lie, without interpolation. Zero if there are none.
template <class Range>
double lower_quantile(const Range& values, double share) {
  std::vector<double> copy(values.begin(), values.end());
  if (copy.empty()) return 0;
  return nth_value(copy, static_cast<std::size_t>(share * (copy.size() - 1.0)));
}

template <class Range>
double lower_median(const Range& values) {
  return lower_quantile(values, 0.5);
}

}  // namespace coelute::numeric
