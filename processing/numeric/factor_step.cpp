#include "processing/numeric/factor_step.hpp"

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"

namespace coelute::numeric {
namespace {

void update_rows(const Matrix& gram, const Matrix& cross, bool non_negative, Matrix& rows) {
  if (non_negative) {
    solve_non_negative(gram, cross, rows);
    return;
  }
  Matrix damped = gram;
  damped.diagonal() *= 1 + 1e-13;
  rows = cross * inverse_symmetric(damped);
}

}  // namespace

void update_factor(const Matrix& gram, const Matrix& cross, const Mask& held, bool non_negative,
                   Matrix& factor) {
  if (held.size() == 0) {
    update_rows(gram, cross, non_negative, factor);
    return;
  }
  for (Index first = 0, end = 0; first < factor.rows(); first = end) {
    while (end < factor.rows() && (held.row(end) == held.row(first)).all()) ++end;
    Indices free;
    Indices fixed;
    for (Index k = 0; k < held.cols(); ++k) (held(first, k) ? fixed : free).push_back(k);
    if (free.empty()) continue;
    const auto range = Eigen::seq(first, end - 1);
    const Matrix known = factor(range, fixed);
    const Matrix coupling = gram(fixed, free);
    Matrix rows = factor(range, free);
    update_rows(gram(free, free), cross(range, free) - known * coupling, non_negative, rows);
    factor(range, free) = rows;
  }
}

}  // namespace coelute::numeric
