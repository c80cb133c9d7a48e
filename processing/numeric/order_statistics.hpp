#pragma once

#include <algorithm>
#include <vector>

namespace coelute::numeric {

/// The value below which `share` of `values` lie, without interpolation. Zero if there are none.
template <class Range>
double lower_quantile(const Range& values, double share) {
  std::vector<double> copy(values.begin(), values.end());
  if (copy.empty()) return 0;
  const auto place = copy.begin() + static_cast<std::ptrdiff_t>(share * (copy.size() - 1.0));
  std::nth_element(copy.begin(), place, copy.end());
  return *place;
}

template <class Range>
double lower_median(const Range& values) {
  return lower_quantile(values, 0.5);
}

}  // namespace coelute::numeric
