// The priors of a RunFit: what each unknown may do in one run, and what it shares with the batch.

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/shape/run_fit.hpp"

namespace coelute::resolve {
namespace {

/// Degrees of freedom of the heavy-tailed priors.
constexpr double kPriorFreedom = 4;
/// Crosstalk is the cotangent of an angle between spectra, so its distribution has about the tails
/// of a Cauchy distribution.
constexpr double kCrosstalkFreedom = 1;
/// With fewer spare channels than this, a curved background does not show up as an interferent.
constexpr Index kChannelsToSeeBackground = 4;

}  // namespace

Elution RunFit::elution_prior_variance(Index k) const {
  return prior_.run_sd.cwiseAbs2() + prior_.batch_sd.cwiseAbs2() +
         members_[k].jitter_sd.cwiseAbs2() + members_[k].offset_sd.cwiseAbs2();
}

std::vector<RunFit::PriorBlock> RunFit::prior_blocks() const {
  const Layout at = layout();
  const Index directions = crosstalk_.cols();
  const auto isotropic = [](Index size, double sd) -> Matrix {
    return squared(sd) * Matrix::Identity(size, size);
  };
  std::vector<PriorBlock> blocks;
  const bool seen = projection_.spare_channels >= kChannelsToSeeBackground;
  const double bend = std::hypot(1.5 * std::sqrt(projection_.along_variance.minCoeff()),
                                 (seen ? 0.001 : 0.005) * tallest_);
  blocks.push_back(
      {at.baseline + 2 * directions, isotropic(baseline_.size() - 2 * directions, bend)});
  for (Index e = 0; e < 3; ++e) {
    Matrix covariance = Matrix::Zero(peak_count(), peak_count());
    covariance.topLeftCorner(member_count_, member_count_).setConstant(squared(prior_.run_sd(e)));
    for (Index k = 0; k < peak_count(); ++k) covariance(k, k) += squared(members_[k].jitter_sd(e));
    blocks.push_back({at.elution + e * peak_count(), covariance});
  }
  for (Index k = 0; k < peak_count(); ++k) {
    blocks.push_back(
        {at.warp + k * PeakShape::kWarps, isotropic(PeakShape::kWarps, members_[k].warp_sd)});
  }
  for (Index q = 0; q < directions && crosstalk_.rows() > 0; ++q) {
    blocks.push_back({at.crosstalk + q * crosstalk_.rows(),
                      squared(crosstalk_sd_) * projection_.crosstalk_covariance});
  }
  return blocks;
}

Matrix RunFit::prior_precision() const {
  const Index size = layout().size;
  Matrix precision = Matrix::Zero(size, size);
  for (Index k = 0; k < peak_count(); ++k) {
    // Vague, but it keeps a neighbour that shows only its tail from taking an absurd area.
    const double height = members_[k].shape->height() * members_[k].loading.norm();
    precision(k, k) = squared(height / (300 * (tallest_ + 1)));
  }
  const std::vector<PriorBlock> blocks = prior_blocks();
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const auto& [first, covariance] = blocks[b];
    const double scale = b < prior_scales_.size() ? prior_scales_[b] : 1;
    precision.block(first, first, covariance.rows(), covariance.rows()) =
        numeric::inverse_symmetric(covariance) / scale;
  }
  return precision;
}

Matrix RunFit::link() const {
  const Layout at = layout();
  const Matrix& crosstalk_link = projection_.crosstalk_link;
  const Index per_member = 3 + PeakShape::kWarps;
  const Index first_crosstalk = 3 + per_member * member_count_;
  Matrix shared =
      Matrix::Zero(at.size, first_crosstalk + crosstalk_link.cols() * crosstalk_.cols());
  for (Index k = 0; k < member_count_; ++k) {
    const Index own = 3 + per_member * k;
    for (Index e = 0; e < 3; ++e) {
      shared(at.elution + e * peak_count() + k, e) = prior_.batch_sd(e);
      shared(at.elution + e * peak_count() + k, own + e) = members_[k].offset_sd(e);
    }
    for (Index j = 0; j < PeakShape::kWarps; ++j) {
      shared(at.warp + k * PeakShape::kWarps + j, own + 3 + j) = members_[k].shape_sd;
    }
  }
  for (Index q = 0; q < crosstalk_.cols(); ++q) {
    shared.block(at.crosstalk + q * crosstalk_.rows(), first_crosstalk + q * crosstalk_link.cols(),
                 crosstalk_.rows(), crosstalk_link.cols()) = crosstalk_sd_ * crosstalk_link;
  }
  return shared;
}

/// One step of the expectation-maximisation that fits a Student's t as a scaled Gaussian.
void RunFit::widen_priors(const numeric::GroupPosterior& posterior) {
  const std::vector<PriorBlock> blocks = prior_blocks();
  prior_scales_.resize(blocks.size(), 1);
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const auto& [first, covariance] = blocks[b];
    const Index size = covariance.rows();
    const Matrix precision = numeric::inverse_symmetric(covariance);
    const Vector own = posterior.own_part.segment(first, size);
    const double unknown =
        precision.cwiseProduct(posterior.own_covariance.block(first, first, size, size)).sum();
    // Only the dimensions that the data inform count (MacKay 1992), which converges in few steps.
    const double informed = std::max(0.0, static_cast<double>(size) - unknown / prior_scales_[b]);
    prior_scales_[b] =
        std::max(1.0, (kPriorFreedom + own.dot(precision * own)) / (kPriorFreedom + informed));
  }
}

void RunFit::widen_shared_crosstalk(const numeric::HierarchyPosterior& posterior,
                                    Vector& scales) const {
  if (scales.size() == 0) scales = Vector::Ones(posterior.shared_mean.size());
  const Index count = projection_.crosstalk_link.cols() * crosstalk_.cols();
  const Eigen::ArrayXd informed =
      (1 - posterior.shared_variance.tail(count).array() / scales.tail(count).array()).max(0);
  const Eigen::ArrayXd squares = posterior.shared_mean.tail(count).array().square();
  scales.tail(count) = ((kCrosstalkFreedom + squares) / (kCrosstalkFreedom + informed)).max(1);
}

}  // namespace coelute::resolve
