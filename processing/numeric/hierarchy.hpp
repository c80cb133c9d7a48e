#pragma once

#include <span>
#include <vector>

#include "processing/numeric/matrix.hpp"

namespace coelute {

/// One group's part of a two-level Gaussian linear model. Its unknowns x have the likelihood
/// exp(score' x - x' information x / 2) and the prior N(prior_mean + link * shared,
/// inverse(prior_precision)), where `shared` is common to all groups and standard normal.
struct GroupModel {
  Matrix information;
  Vector score;
  Vector prior_mean;
  Matrix prior_precision;
  Matrix link;
};

struct GroupPosterior {
  Vector mean;
  Matrix covariance;
  Vector own_part;        ///< The mean, less what the prior and the shared unknowns account for.
  Matrix own_covariance;  ///< Given the shared unknowns.
};

/// The exact posteriors, in time linear in the number of groups.
std::vector<GroupPosterior> solve_hierarchy(std::span<const GroupModel> groups);

}  // namespace coelute
