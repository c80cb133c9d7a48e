#pragma once

#include <doctest/doctest.h>

namespace coelute {

/// Equal within a share of the value itself. doctest's own default is lax for small numbers.
inline doctest::Approx near(double value, double relative) {
  return doctest::Approx(value).epsilon(relative).scale(0);
}

}  // namespace coelute
