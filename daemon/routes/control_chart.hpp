#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "processing/model/run.hpp"

namespace coelute::routes {

struct ControlPoint {
  std::int64_t sequence = 0;
  double value = 0;
  bool in_baseline = true;  ///< It is within the method's limits, and nobody rejected it.
};

/// The centre line and the standard deviation of a Levey-Jennings chart.
struct ControlLines {
  double mean = kNoValue;
  double sd = kNoValue;
  std::size_t points = 0;  ///< That they were worked out from.
};

/// From the points fit for it. No values if those are too few, or all alike.
ControlLines baseline_of(std::span<const ControlPoint> points);

/// For each point, oldest first, the Westgard rule that it breaks, such as "2-2s", or empty text.
std::vector<std::string> westgard_rules(std::span<const ControlPoint> points,
                                        const ControlLines& lines);

/// The rule that the advice of a `westgard` flag names.
std::string rule_named_in(const std::string& advice);

}  // namespace coelute::routes
