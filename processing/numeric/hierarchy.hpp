#pragma once

#include <span>
#include <vector>

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// One group's part of a two-level Gaussian linear model. Its unknowns x have the likelihood
/// exp(score' x - x' information x / 2) and the prior N(prior_mean + link * shared,
/// inverse(prior_precision)), where `shared` is common to all groups, with mean zero.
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

struct HierarchyPosterior {
  std::vector<GroupPosterior> groups;
  Vector shared_mean;
  Vector shared_variance;
};

/// The exact posteriors, in time linear in the number of groups. The shared unknowns are
/// independent beforehand, with `prior_variance`, or with unit variance if that is empty.
HierarchyPosterior solve_hierarchy(std::span<const GroupModel> groups,
                                   const Vector& prior_variance = {});

}  // namespace coelute::numeric
