#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace coelute {

inline constexpr double kProductScale = 10'000;

/// The channel of an SRM transition. The product's nominal mass follows in the decimals, so that
/// 609 > 195 is channel 609.0195.
inline double transition_channel(double precursor, double product) {
  return std::round(precursor) + std::round(product) / kProductScale;
}

/// True if the channel could be a `transition_channel`.
inline bool may_be_transition(double channel) {
  const double decimals = channel - std::floor(channel);
  return decimals > 0.001 && decimals < 0.2;
}

/// A transition's channel has four decimals, or six if it is a repeat. No m/z of SIM has so many.
inline bool are_transitions(const std::vector<double>& channels) {
  const auto has_many_decimals = [](double c) { return std::abs(std::remainder(c, 0.01)) > 5e-5; };
  return std::ranges::all_of(channels, may_be_transition) &&
         std::ranges::any_of(channels, has_many_decimals);
}

}  // namespace coelute
