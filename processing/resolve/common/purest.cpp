#include "processing/resolve/common/purest.hpp"

#include "processing/numeric/linalg.hpp"

namespace coelute::resolve {

Matrix purest_spectra(const Matrix& data, Index count, const Matrix& known) {
  constexpr double kOffset = 0.15;  // Of the longest row.
  Matrix chosen(data.cols(), 0);
  if (data.size() == 0) return chosen;
  const Matrix positive = data.cwiseMax(0).transpose();
  const Vector lengths = positive.colwise().norm();
  const Vector scale = (lengths.array() + kOffset * lengths.maxCoeff() + 1e-300).inverse();
  Matrix rest = numeric::regressed_out(known, positive * scale.asDiagonal());
  for (Index k = 0; k < count; ++k) {
    Index purest = 0;
    if (!(rest.colwise().norm().maxCoeff(&purest) > 1e-6)) break;
    chosen = numeric::beside(chosen, positive.col(purest).normalized());
    const Vector direction = rest.col(purest).normalized();
    rest -= direction * (direction.transpose() * rest).eval();
  }
  return chosen;
}

}  // namespace coelute::resolve
