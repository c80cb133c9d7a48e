// The priors of a RunFit: what each unknown may do in one run, and what it shares with the batch.

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/products.hpp"
#include "processing/resolve/automatic/fit/run_fit.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Degrees of freedom of the priors on shift, width and tailing, and on the warps.
const Elution kElutionFreedom{kShiftFreedom, 3, 3};
constexpr double kWarpFreedom = 4;
/// A column that has changed its peaks' width and tailing has also warped them, by this share of
/// that.
constexpr double kWarpOfChange = 0.2;
/// An unlisted peak costs nothing, so it must not be free to leave its place for an analyte's.
constexpr double kUnlistedFreedom = 100;
/// Crosstalk is the cotangent of an angle between spectra, so its distribution has about the tails
/// of a Cauchy distribution.
constexpr double kCrosstalkFreedom = 1;
/// One run alone must not claim so much, or it would use crosstalk to mend any misfit.
constexpr double kOwnCrosstalkFreedom = 2;
/// How a look-alike may differ from where it was proposed. The shift is in its own widths.
const Elution kLookAlikeSd{1, 0.15, 0.25};
/// Within this many standard deviations of its member, its exact shape matters too.
constexpr double kFusedLookAlike = 6;
constexpr double kLookAlikeWarpSd = 0.015;
/// Vague, but it keeps a neighbour that shows only its tail from taking an absurd area.
constexpr double kTallestUnseen = 100;

}  // namespace

double RunFit::PriorBlock::scale_cost() const {
  return ((freedom + informed) * std::log(scale) + freedom / scale - freedom) / 2;
}

Elution RunFit::elution_prior_variance(Index k) const {
  const Member& member = peaks_[k].expected;
  return prior_.run_sd.cwiseAbs2() + prior_.batch_sd.cwiseAbs2() + member.jitter_sd.cwiseAbs2() +
         member.offset_sd.cwiseAbs2();
}

void RunFit::add_look_alike(Index like, const PeakForm& form) {
  FittedPeak peak{FittedPeak::Kind::look_alike, like, peaks_[like].expected, form,
                  peaks_[like].loading};
  peak.expected.jitter_sd = kLookAlikeSd;
  peak.expected.jitter_sd(kShift) *= std::exp(form(kWidth));
  const double distance =
      (form(kShift) - peaks_[like].present_form()(kShift)) / std::exp(form(kWidth));
  peak.expected.warp_sd = std::abs(distance) < kFusedLookAlike ? kLookAlikeWarpSd : 0;
  peaks_.push_back(std::move(peak));
  add_peak_blocks(std::ssize(peaks_) - 1);
  assemble_prior();
}

void RunFit::remove_look_alike(Index j) {
  peaks_.erase(peaks_.begin() + j);
  std::erase_if(blocks_, [&](const PriorBlock& block) { return block.peak >= j; });
  for (Index k = j; k < std::ssize(peaks_); ++k) add_peak_blocks(k);
  // The batch says nothing of look-alikes, so only zeros go.
  const Index size = std::min(from_batch_.mean.size(), term_count());
  from_batch_ = {from_batch_.mean.head(size), from_batch_.covariance.topLeftCorner(size, size)};
  assemble_prior();
}

/// One block for each direction in which the interferents' crosstalk varies independently.
void RunFit::add_crosstalk_blocks(bool linked) {
  const Index count = crosstalk_.rows();
  if (count == 0) return;
  numeric::Eigensystem own{Vector::Ones(count), Matrix::Identity(count, count)};
  if (linked) own = numeric::symmetric_eigen(projection_->crosstalk_covariance);
  for (Index j = 0; j < count; ++j) {
    PriorBlock block{numeric::first_indices(crosstalk_.size()),
                     Matrix::Zero(crosstalk_.size(), crosstalk_.size()), kOwnCrosstalkFreedom};
    for (Index first = 0; first < crosstalk_.size(); first += count) {
      block.covariance.block(first, first, count, count) = squared(projection_->crosstalk_sd) *
                                                           own.values(j) * own.vectors.col(j) *
                                                           own.vectors.col(j).transpose();
    }
    blocks_.push_back(std::move(block));
  }
}

void RunFit::add_peak_blocks(Index k) {
  const Member& expected = peaks_[k].expected;
  const bool unlisted =
      peaks_[k].kind == FittedPeak::Kind::unlisted || peaks_[k].kind == FittedPeak::Kind::foot;
  for (Index e = 0; e < 3; ++e) {
    blocks_.push_back({{first_term(k) + 1 + e},
                       Matrix::Constant(1, 1, squared(expected.jitter_sd(e))),
                       unlisted ? kUnlistedFreedom : kElutionFreedom(e),
                       k});
  }
  if (peaks_[k].warps() == 0) return;
  Indices warps = numeric::first_indices(kWarps);
  for (Index& unknown : warps) unknown += first_term(k) + 4;
  const double warp_sd = std::hypot(expected.warp_sd, kWarpOfChange * prior_.mean.tail<2>().norm());
  blocks_.push_back({warps, squared(warp_sd) * Matrix::Identity(kWarps, kWarps), kWarpFreedom, k});
}

void RunFit::expect(const ElutionPrior& prior, const numeric::Gaussian& shared) {
  prior_ = prior;
  linked_ = projection_->linked;
  const std::vector<PriorBlock> before = std::exchange(blocks_, {});
  add_crosstalk_blocks(linked_);
  for (Index e = 0; e < 3; ++e) {
    PriorBlock block{.freedom = kElutionFreedom(e)};
    for (Index k = 0; k < std::ssize(peaks_); ++k) {
      if (peaks_[k].kind != FittedPeak::Kind::look_alike)
        block.unknowns.push_back(first_term(k) + 1 + e);
    }
    block.covariance.setConstant(std::ssize(block.unknowns), std::ssize(block.unknowns),
                                 squared(prior.run_sd(e)));
    blocks_.push_back(std::move(block));
  }
  for (Index k = 0; k < std::ssize(peaks_); ++k) add_peak_blocks(k);
  for (std::size_t b = crosstalk_.rows(); b < before.size(); ++b)
    blocks_[b].scale = before[b].scale;
  const Matrix to_run = link();
  from_batch_ = shared.mean.size() == 0
                    ? numeric::Gaussian{Vector::Zero(to_run.rows()), to_run * to_run.transpose()}
                    : numeric::Gaussian{to_run * shared.mean,
                                        to_run * shared.covariance * to_run.transpose()};
  assemble_prior();
}

/// From the unknowns that a batch shares to this run's. They are the batch's elution, each member's
/// offset from that and the error of its learned shape, and the crosstalk of common interferents.
Matrix RunFit::link() const {
  const Matrix common = linked_ ? projection_->crosstalk_link : Matrix(crosstalk_.rows(), 0);
  const Index first_crosstalk = shared_shape_terms();
  Index next = 3;
  Matrix link = Matrix::Zero(term_count(), first_crosstalk + common.cols() * crosstalk_.cols());
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    const FittedPeak& peak = peaks_[k];
    if (peak.kind == FittedPeak::Kind::look_alike) continue;
    link.block<3, 3>(first_term(k) + 1, 0) = prior_.batch_sd.asDiagonal();
    if (peak.kind != FittedPeak::Kind::member) continue;
    const Index count = peak.terms() - 1;
    link.block(first_term(k) + 1, next, count, count).diagonal() << peak.expected.offset_sd,
        Vector::Constant(peak.warps(), peak.expected.shape_sd);
    next += count;
  }
  for (Index q = 0; q < crosstalk_.cols(); ++q) {
    link.block(q * crosstalk_.rows(), first_crosstalk + q * common.cols(), crosstalk_.rows(),
               common.cols()) = projection_->crosstalk_sd * common;
  }
  return link;
}

Vector RunFit::shared_freedom() const {
  Vector freedom = Vector::Constant(link().cols(), signal::kSaturated);
  freedom.tail(freedom.size() - shared_shape_terms()).setConstant(kCrosstalkFreedom);
  return freedom;
}

numeric::Gaussian RunFit::own_prior() const {
  numeric::Gaussian own{Vector::Zero(term_count()), Matrix::Zero(term_count(), term_count())};
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    const FittedPeak& peak = peaks_[k];
    const double height = peak.expected.shape->height() * peak.loading.norm();
    own.covariance(first_term(k), first_term(k)) =
        squared(kTallestUnseen * (projection_->tallest() + 1) / height);
    if (peak.kind != FittedPeak::Kind::look_alike)
      own.mean.segment<3>(first_term(k) + 1) = prior_.mean;
  }
  for (const PriorBlock& block : blocks_) {
    own.covariance(block.unknowns, block.unknowns) += block.scale * block.covariance;
  }
  return own;
}

void RunFit::assemble_prior() {
  numeric::Gaussian all = own_prior();
  const Index size = from_batch_.mean.size();
  all.mean.head(size) += from_batch_.mean;
  all.covariance.topLeftCorner(size, size) += from_batch_.covariance;
  prior_mean_ = all.mean;
  prior_precision_ = numeric::inverse_symmetric(all.covariance);
}

/// Fits each Student's t as a Gaussian of unknown scale. Only the dimensions that the data inform
/// count (MacKay 1992), which converges in few steps. Unless `all`, only the scales of the noise
/// and of the shapes change.
void RunFit::adapt_scales(const Linearised& linear, bool all) {
  // With the prior precision P and the posterior covariance R R', the data inform P - P R R' P.
  const Matrix root = numeric::root_of_inverse(linear.information + prior_precision_);
  const Matrix held = numeric::transposed_times(root, prior_precision_);
  const double informed_terms =
      static_cast<double>(term_count()) - held.cwiseProduct(root.transpose()).sum();
  const Vector pull = prior_precision_ * (unknowns() - prior_mean_);
  bool changed = false;
  for (PriorBlock& block : blocks_) {
    const Indices& at = block.unknowns;
    const Matrix seen = prior_precision_(at, at) - numeric::gram_of(held(Eigen::all, at));
    const Vector own = pull(at);
    block.informed = std::max(0.0, block.scale * block.covariance.cwiseProduct(seen).sum());
    block.distance = squared(block.scale) * own.dot(block.covariance * own);
    if (!all && at.front() < crosstalk_.size()) continue;
    const double scale =
        std::max(1.0, (block.freedom + block.distance) / (block.freedom + block.informed));
    changed = std::exchange(block.scale, scale) != scale || changed;
  }
  if (changed) assemble_prior();
  metric_.adapt(linear.residual * numeric::symmetric_power(direction_precision(), 0.5),
                informed_terms, all);
}

double RunFit::shape_cost(Index k) const {
  double cost = 0;
  for (const PriorBlock& block : blocks_) {
    const bool shared = block.peak < 0 && block.unknowns.front() >= crosstalk_.size();
    if (block.peak == k || (shared && k < member_count_)) {
      cost += block.distance / block.scale / 2 + block.scale_cost();
    }
  }
  return cost;
}

double RunFit::surprise_of(const Matrix& residual) const {
  const Vector share = projection_->noise_variance.cwiseQuotient(projection_->along_variance);
  double surprise =
      metric_.cost(crosstalk_.cols()) +
      std::max(0.0, chi_square(residual) - static_cast<double>(crosstalk_.cols()) * share.sum()) /
          2;
  for (const PriorBlock& block : blocks_) {
    surprise +=
        std::max(0.0, block.distance / block.scale - block.informed) / 2 + block.scale_cost();
  }
  return surprise;
}

}  // namespace coelute::resolve
