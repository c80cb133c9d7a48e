// What a RunFit knows once it has converged.

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/automatic/fit/run_fit.hpp"

namespace coelute::resolve {

/// Noise in the interferents' profiles looks like information on their crosstalk, but is not
/// (Fuller 1987). This removes it from the information matrix, as far as that stays positive
/// definite.
RunFit::Linearised RunFit::discounted(Linearised linear) const {
  constexpr double kMostRemoved = 0.8;
  const Index terms = crosstalk_.size();
  const Index count = crosstalk_.rows();
  const Index others = term_count() - terms;
  if (terms == 0) return linear;
  // The peaks and the baseline take about six degrees of freedom.
  const double scans = std::max(
      1.0, projection_->noise_variance.cwiseQuotient(projection_->along_variance).sum() - 6);
  Matrix kept = crosstalk_ * crosstalk_.transpose();
  kept.diagonal() += noise_ratios().cwiseMax(1e-9).cwiseInverse();
  const Matrix within = numeric::symmetric_power(kept, -0.5);
  const Matrix across = numeric::symmetric_power(direction_precision() * scans, 0.5);
  Matrix root(terms, terms);
  for (Index p = 0; p < across.rows(); ++p) {
    for (Index q = 0; q < across.cols(); ++q) {
      root.block(p * count, q * count, count, count) = across(p, q) * within;
    }
  }
  Matrix& information = linear.information;
  const Matrix cross = information.bottomLeftCorner(others, terms);
  const Matrix left =
      information.topLeftCorner(terms, terms) -
      cross.transpose() *
          numeric::solve_symmetric(information.bottomRightCorner(others, others) +
                                       prior_precision_.bottomRightCorner(others, others),
                                   cross);
  const Matrix halfway = numeric::solve_symmetric(root, left).transpose();
  const numeric::Eigensystem system =
      numeric::symmetric_eigen(numeric::solve_symmetric(root, halfway));
  const Vector removed = (kMostRemoved * system.values).cwiseMax(0).cwiseMin(1).cwiseSqrt();
  const Matrix factor = root * system.vectors * removed.asDiagonal();
  information.topLeftCorner(terms, terms) -= factor * factor.transpose();
  return linear;
}

numeric::Likelihood RunFit::shared_likelihood() const {
  const Linearised linear = discounted(linearised());
  return numeric::shared_likelihood(
      {linear.information, linear.descent + linear.information * unknowns()}, own_prior(), link());
}

double RunFit::area_sd(const Indices& summed) const {
  Indices terms;
  for (const Index k : summed) terms.push_back(first_term(k));
  return std::sqrt(std::max(0.0, covariance_(terms, terms).sum()));
}

double RunFit::noise_sd(const Indices& summed) const {
  const Index terms = crosstalk_.size();
  const double variance = squared(area_sd(summed));
  if (terms == 0) return std::sqrt(variance);
  Vector cross = Vector::Zero(terms);
  for (const Index k : summed) cross += covariance_.col(first_term(k)).head(terms);
  const Vector explained = numeric::solve_symmetric(covariance_.topLeftCorner(terms, terms), cross);
  return std::sqrt(std::clamp(variance - cross.dot(explained), 1e-6 * variance, variance));
}

double RunFit::blank_sd(Index k, const Vector& variance) const {
  RunFit empty = *this;
  const FittedPeak& peak = peaks_[k];
  empty.peaks_[k].area = 0;
  // The misfit of a tall peak would be absent from a blank, so it does not count as noise here.
  if (peak.area > 10 * area_sd({k})) {
    const double height = peak.area * peak.expected.shape->height() * peak.loading.norm();
    empty.metric_ = metric_for(*projection_, variance, peak.expected.shape->sigma_min(),
                               std::clamp(projection_->tallest() - height, 0.0, peak.top_height()));
  }
  // What this run and the others show of the crosstalk does not depend on this peak, so it is kept.
  const Index terms = crosstalk_.size();
  Matrix precision = empty.linearised().information + prior_precision_;
  precision.topLeftCorner(terms, terms) +=
      numeric::inverse_symmetric(covariance_.topLeftCorner(terms, terms));
  const Matrix column =
      numeric::solve_symmetric(precision, Vector::Unit(term_count(), first_term(k)));
  return std::min(std::sqrt(column(first_term(k), 0)), area_sd({k}));
}

Elution RunFit::elution_variance(Index k) const {
  return covariance_.diagonal().segment<3>(first_term(k) + 1);
}

}  // namespace coelute::resolve
