#include "processing/numeric/levenberg.hpp"

#include <algorithm>

#include "processing/numeric/linalg.hpp"

namespace coelute::numeric {

Vector minimise_residuals(const std::function<Vector(const Vector&)>& residuals, Vector start,
                          int max_iterations) {
  constexpr double kDifference = 1e-5;
  constexpr double kLongestStep = 0.7;
  Vector current = residuals(start);
  double damping = 1e-3;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    Matrix jacobian(current.size(), start.size());
    for (Index j = 0; j < start.size(); ++j) {
      const Vector moved = start + kDifference * Vector::Unit(start.size(), j);
      jacobian.col(j) = (residuals(moved) - current) / kDifference;
    }
    const Matrix curvature = jacobian.transpose() * jacobian;
    const Vector descent = -jacobian.transpose() * current;
    const double before = current.squaredNorm();
    for (; damping < 1e6; damping *= 8) {
      Matrix damped = curvature;
      damped.diagonal() *= 1 + damping;
      Vector step = solve_symmetric(damped, descent);
      step /= std::max(1.0, step.lpNorm<Eigen::Infinity>() / kLongestStep);
      const Vector trial = residuals(start + step);
      if (trial.squaredNorm() < before) {
        start += step;
        current = trial;
        damping /= 5;
        break;
      }
    }
    if (!(current.squaredNorm() < before * (1 - 1e-4))) break;
  }
  return start;
}

}  // namespace coelute::numeric
