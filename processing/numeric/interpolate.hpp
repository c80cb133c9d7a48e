#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// The rows of `values`, given at the rising `axis`, at the places `at`: cubic through the four
/// nearest rows, and the first or last row beyond the ends.
Matrix interpolated_rows(const Vector& axis, const Matrix& values, const Vector& at);

/// Weights that integrate values at the rising `axis` by the trapezoid rule.
Vector trapezoid_weights(const Vector& axis);

}  // namespace coelute::numeric
