#include "processing/numeric/hierarchy.hpp"

#include "processing/numeric/linalg.hpp"

namespace coelute::numeric {
namespace {

constexpr int kScalePasses = 6;

Gaussian posterior_of(Likelihood likelihood, const Vector& prior_variance) {
  likelihood.information.diagonal() += prior_variance.cwiseInverse();
  Matrix covariance = inverse_symmetric(likelihood.information);
  return {covariance * likelihood.score, covariance};
}

/// Fits each Student's t as a Gaussian of unknown variance (MacKay 1992).
Vector prior_variances(const Likelihood& all, const Eigen::ArrayXd& freedom) {
  Eigen::ArrayXd variance = Eigen::ArrayXd::Ones(freedom.size());
  for (int pass = 0; pass < kScalePasses; ++pass) {
    const Gaussian posterior = posterior_of(all, variance);
    const Eigen::ArrayXd informed = (1 - posterior.covariance.diagonal().array() / variance).max(0);
    variance = ((1 + posterior.mean.array().square() / freedom) / (1 + informed / freedom)).max(1);
  }
  return variance;
}

}  // namespace

Likelihood shared_likelihood(const Likelihood& likelihood, const Gaussian& own,
                             const Matrix& link) {
  const Matrix precision = inverse_symmetric(own.covariance);
  const Matrix gain = solve_symmetric(likelihood.information + precision, precision * link);
  const Matrix information = gain.transpose() * likelihood.information * link;
  return {(information + information.transpose()) / 2,
          gain.transpose() * (likelihood.score - likelihood.information * own.mean)};
}

std::vector<Gaussian> given_the_others(std::span<const Likelihood> groups, const Vector& freedom) {
  Likelihood all{Matrix::Zero(freedom.size(), freedom.size()), Vector::Zero(freedom.size())};
  const auto add = [](Likelihood& sum, const Likelihood& group, double sign) {
    const Index size = group.score.size();
    sum.information.topLeftCorner(size, size) += sign * group.information;
    sum.score.head(size) += sign * group.score;
  };
  for (const Likelihood& group : groups) add(all, group, 1);
  const Vector variance = prior_variances(all, freedom);
  std::vector<Gaussian> given;
  for (const Likelihood& group : groups) {
    Likelihood others = all;
    add(others, group, -1);
    given.push_back(posterior_of(others, variance));
  }
  return given;
}

}  // namespace coelute::numeric
