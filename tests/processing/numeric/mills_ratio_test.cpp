#include "processing/numeric/mills_ratio.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

TEST_CASE("Mills' ratio agrees with the complementary error function, in its table and beyond") {
  for (int step = 0; step < 3000; ++step) {
    const double u = 0.0101 * step;
    const double exact =
        std::erfc(u / std::numbers::sqrt2) * std::exp(u * u / 2) * std::sqrt(std::numbers::pi / 2);
    CHECK(std::abs(coelute::numeric::mills_ratio(u) / exact - 1) < 1e-8);
  }
}
