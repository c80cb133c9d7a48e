#include "processing/numeric/hierarchy.hpp"

#include "processing/numeric/linalg.hpp"

namespace coelute::numeric {

HierarchyPosterior solve_hierarchy(std::span<const GroupModel> groups,
                                   const Vector& prior_variance) {
  if (groups.empty()) return {};
  const Index shared_count = groups.front().link.cols();
  Matrix precision = Matrix::Identity(shared_count, shared_count);
  if (prior_variance.size() > 0) precision.diagonal() = prior_variance.cwiseInverse();
  Vector score = Vector::Zero(shared_count);
  std::vector<GroupPosterior> posteriors(groups.size());
  std::vector<Matrix> responses(groups.size());  // Of each group's mean to the shared unknowns.
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const GroupModel& group = groups[g];
    GroupPosterior& posterior = posteriors[g];
    posterior.own_covariance = inverse_symmetric(group.information + group.prior_precision);
    const Vector surprise = group.score - group.information * group.prior_mean;
    posterior.mean = group.prior_mean + posterior.own_covariance * surprise;
    const Matrix pull = group.prior_precision * group.link;
    responses[g] = posterior.own_covariance * pull;
    const Matrix informed = group.information * group.link;
    precision += responses[g].transpose() * informed;
    score += responses[g].transpose() * surprise;
  }
  const Matrix covariance = inverse_symmetric((precision + precision.transpose()) / 2);
  const Vector shared = covariance * score;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    GroupPosterior& posterior = posteriors[g];
    posterior.mean += responses[g] * shared;
    const Matrix spread = responses[g] * covariance;
    posterior.covariance = posterior.own_covariance + spread * responses[g].transpose();
    posterior.own_part = posterior.mean - groups[g].prior_mean - groups[g].link * shared;
  }
  return {std::move(posteriors), shared, covariance.diagonal()};
}

}  // namespace coelute::numeric
