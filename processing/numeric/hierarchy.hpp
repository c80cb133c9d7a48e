#pragma once

#include <span>
#include <vector>

#include "processing/numeric/matrix.hpp"

// A two-level Gaussian linear model: groups with unknowns of their own, and some that all share.

namespace coelute::numeric {

/// The likelihood exp(score' x - x' information x / 2).
struct Likelihood {
  Matrix information;
  Vector score;
};

struct Gaussian {
  Vector mean;
  Matrix covariance;
};

/// What one group's data say of the shared unknowns u. The group's own unknowns have `likelihood`,
/// and the prior N(own.mean + link * u, own.covariance).
Likelihood shared_likelihood(const Likelihood& likelihood, const Gaussian& own, const Matrix& link);

/// For each group, the distribution of the shared unknowns given all the other groups. Beforehand
/// they are independent, with unit scale: Student's t with `freedom`, or Gaussian where that is
/// infinite. A group whose likelihood is shorter says nothing of the last unknowns.
std::vector<Gaussian> given_the_others(std::span<const Likelihood> groups, const Vector& freedom);

}  // namespace coelute::numeric
