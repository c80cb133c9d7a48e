#include "processing/numeric/order_statistics.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "processing/numeric/random.hpp"

namespace coelute::numeric {
namespace {

TEST_CASE("the nth value is that of the sorted values, with ties and in any order") {
  Random random(2);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<double> values(1 + trial);
    const double levels = std::pow(10, trial % 4);
    for (double& value : values) value = std::floor(levels * random.normal());
    std::vector<double> sorted = values;
    std::ranges::sort(sorted);
    const auto n = static_cast<std::size_t>((1 + trial) * random.uniform());
    const double expected = sorted[n];
    CHECK(nth_value(values, n) == expected);
    CHECK(nth_value(sorted, n) == expected);
  }
}

}  // namespace
}  // namespace coelute::numeric
