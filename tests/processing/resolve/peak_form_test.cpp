#include "processing/resolve/common/peak_form.hpp"

#include <doctest/doctest.h>

#include "processing/numeric/random.hpp"

namespace coelute::resolve {
namespace {

TEST_CASE("a peak's basis holds the derivatives of its profile") {
  numeric::Random random(8);
  const Vector time = Vector::LinSpaced(400, -1, 2);
  const Vector warp = Vector::Zero(kWarps);
  for (int trial = 0; trial < 30; ++trial) {
    const PeakForm form{0.1 * random.normal(), std::log(0.05) + 0.3 * random.normal(),
                        0.5 + random.normal(), 2 * random.normal()};
    const Matrix basis = peak_basis(time, form, warp);
    const double size = basis.col(0).norm();
    CHECK((basis.col(0) - peak_profile(time, form, warp)).norm() < 1e-9 * size);
    constexpr double kStep = 1e-6;
    for (Index column = kFirstForm; column < kPeakColumns; ++column) {
      CAPTURE(trial);
      CAPTURE(column);
      const Vector step = kStep * Vector::Unit(kPeakColumns, column);
      const Vector changed =
          peak_profile(time, form + step.segment<4>(kFirstForm), step.tail(kWarps));
      const Vector slope = (changed - basis.col(0)) / kStep;
      CHECK((slope - basis.col(column)).norm() < 1e-3 * std::max(size, slope.norm()));
    }
  }
}

}  // namespace
}  // namespace coelute::resolve
