#include "processing/numeric/interpolate.hpp"

#include <algorithm>

#include "processing/numeric/checks.hpp"

namespace coelute::numeric {

Matrix interpolated_rows(const Vector& axis, const Matrix& values, const Vector& at) {
  require_same_size(axis.size(), values.rows());
  require(at.allFinite(), "the runs could not be aligned in time");
  const Index size = axis.size();
  const Index span = std::min<Index>(4, size);
  Matrix result = Matrix::Zero(at.size(), values.cols());
  for (Index i = 0; i < at.size() && size > 0; ++i) {
    const double x = std::clamp(at(i), axis(0), axis(size - 1));
    const Index above = std::upper_bound(axis.begin(), axis.end(), x) - axis.begin();
    const Index first = std::clamp<Index>(above - 2, 0, size - span);
    for (Index j = first; j < first + span; ++j) {
      double weight = 1;
      for (Index k = first; k < first + span; ++k) {
        if (k != j) weight *= (x - axis(k)) / (axis(j) - axis(k));
      }
      result.row(i) += weight * values.row(j);
    }
  }
  return result;
}

Vector trapezoid_weights(const Vector& axis) {
  Vector weights = Vector::Zero(axis.size());
  for (Index i = 1; i < axis.size(); ++i) {
    const double half = (axis(i) - axis(i - 1)) / 2;
    weights(i - 1) += half;
    weights(i) += half;
  }
  return weights;
}

}  // namespace coelute::numeric
