#include "processing/numeric/order_statistics.hpp"

namespace coelute::numeric {
namespace {

/// Moves the wanted values to the front, and counts them. It has no branch: on noise, a processor
/// mispredicts half of those in `std::nth_element`.
template <class Wanted>
std::size_t move_to_front(std::span<double> values, Wanted wanted) {
  std::size_t count = 0;
  for (double& place : values) {
    const double value = place;
    place = values[count];
    values[count] = value;
    count += wanted(value) ? 1 : 0;
  }
  return count;
}

}  // namespace

double nth_value(std::span<double> values, std::size_t n) {
  // Only an order that defeats the choice of pivots takes more rounds.
  constexpr int kMostRounds = 48;
  for (int round = 0; round < kMostRounds && values.size() > 1; ++round) {
    const auto [low, high] = std::minmax(values[values.size() / 4], values[3 * values.size() / 4]);
    const double pivot = std::min(std::max(values[values.size() / 2], low), high);
    std::size_t before = move_to_front(values, [&](double value) { return value < pivot; });
    if (n < before) {
      values = values.first(before);
      continue;
    }
    if (before == 0) {
      before = move_to_front(values, [&](double value) { return !(value > pivot); });
      if (n < before) return pivot;
    }
    values = values.subspan(before);
    n -= before;
  }
  std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(n));
  return values[n];
}

}  // namespace coelute::numeric
