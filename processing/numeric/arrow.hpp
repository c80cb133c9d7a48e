#pragma once

#include <vector>

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// Normal equations whose unknowns are first some that all groups share, then those of each group.
/// No two groups touch, so the matrix has the form of an arrow.
struct ArrowSystem {
  Matrix shared;
  std::vector<Matrix> own;    ///< Per group.
  std::vector<Matrix> cross;  ///< Per group: its own unknowns x the shared ones.
};

/// Solves an `ArrowSystem` by its Schur complement, in time linear in the number of groups.
class ArrowSolver {
 public:
  /// The diagonal is first multiplied by 1 + `damping`, as Marquardt's method does.
  explicit ArrowSolver(const ArrowSystem& system, double damping = 0);

  Vector solve(const Vector& rhs) const;

  /// The covariance of one group's unknowns, were the shared ones known.
  const Matrix& own_covariance(std::size_t group) const { return own_inverses_[group]; }

 private:
  Vector diagonal_;  ///< Of the shared unknowns.
  Indices coupled_;  ///< Those that touch any other. The rest need no factorisation.
  Matrix complement_;
  std::vector<Matrix> own_inverses_;
  std::vector<Matrix> eliminated_;
};

}  // namespace coelute::numeric
