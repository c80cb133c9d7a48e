#include "processing/numeric/arrow.hpp"

#include <algorithm>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/products.hpp"

namespace coelute::numeric {

ArrowSolver::ArrowSolver(const ArrowSystem& system, double damping)
    : diagonal_((1 + damping) * system.shared.diagonal()),
      coupled_(first_indices(diagonal_.size())) {
  std::erase_if(coupled_, [&](Index i) {
    return (system.shared.col(i).array() != 0).count() <= 1 &&
           std::ranges::none_of(system.cross,
                                [&](const Matrix& cross) { return cross.col(i).any(); });
  });
  complement_ = system.shared(coupled_, coupled_);
  complement_.diagonal() = diagonal_(coupled_);
  for (std::size_t g = 0; g < system.own.size(); ++g) {
    Matrix own = system.own[g];
    own.diagonal() *= 1 + damping;
    const Matrix cross = system.cross[g](Eigen::all, coupled_);
    own_inverses_.push_back(inverse_symmetric(own));
    eliminated_.push_back(times(own_inverses_.back(), cross));
    complement_ -= times(Matrix(cross.transpose()), eliminated_.back());
  }
}

Vector ArrowSolver::solve(const Vector& rhs) const {
  const Index shared = diagonal_.size();
  Vector reduced = rhs(coupled_);
  Index first = shared;
  for (const Matrix& eliminated : eliminated_) {
    reduced -= eliminated.transpose() * rhs.segment(first, eliminated.rows());
    first += eliminated.rows();
  }
  Vector solution(rhs.size());
  const Vector coupled = solve_symmetric(complement_, reduced);
  solution.head(shared) = rhs.head(shared).cwiseQuotient(diagonal_);
  solution(coupled_) = coupled;
  first = shared;
  for (std::size_t g = 0; g < eliminated_.size(); ++g) {
    const Index size = eliminated_[g].rows();
    solution.segment(first, size) =
        own_inverses_[g] * rhs.segment(first, size) - eliminated_[g] * coupled;
    first += size;
  }
  return solution;
}

}  // namespace coelute::numeric
