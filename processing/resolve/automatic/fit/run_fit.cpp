// The model of a RunFit, and the descent of its cost.

#include "processing/resolve/automatic/fit/run_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/products.hpp"

namespace coelute::resolve {
namespace {

constexpr int kMostFitSteps = 20;
constexpr double kLeastFitGain = 0.15;
/// No step moves a peak by more than this many standard deviations, or changes the logarithm of
/// its width by more than half of this. The linear model holds no further.
constexpr double kLongestMove = 0.7;

/// A start is taken to miss by this share of the signal. That keeps the first areas from leaning
/// on a large crosstalk to mend the shape.
constexpr double kStartError = 0.03;
/// For the same reason the shape's priors start this much wider in variance, and the priors of the
/// crosstalk and the wander are held for the first steps.
constexpr double kStartScale = 25;
constexpr int kHeldSteps = 3;
/// A compound with nearly an analyte's spectrum has a crosstalk of tens, so one start allows that.
constexpr double kSimilarCompoundScale = 1e4;

/// The baseline wanders by this share of the noise, and by this share of the tallest peak. With
/// enough channels a wander shows as an interferent, so only a part is left to guess.
constexpr double kWanderOfNoise = 0.7;
constexpr double kWanderOfPeak = 0.002;
constexpr double kUnseenWander = 0.25;

}  // namespace

PeakForm FittedPeak::present_form() const {
  if (kind == Kind::member) return expected.shape->form_at(area, elution);
  PeakForm moved = form;
  moved.head<3>() += elution;
  return moved;
}

Vector FittedPeak::present_warp() const {
  return warp +
         expected.shape->warp_at(kind == Kind::member ? area : expected.shape->typical_area());
}

double FittedPeak::top_height() const {
  return expected.shape->top_area() * expected.shape->height() * loading.norm();
}

Vector FittedPeak::profile(const Vector& time) const {
  return peak_profile(time, present_form(), present_warp());
}

ScanMetric metric_for(const Projection& projection, const Vector& variance, double sigma_min,
                      double tallest) {
  const double share = projection.sees_spectra() ? kUnseenWander : 1;
  return {
      projection.time, variance, sigma_min,
      share * std::hypot(kWanderOfNoise * std::sqrt(variance.minCoeff()), kWanderOfPeak * tallest)};
}

RunFit::RunFit(std::shared_ptr<const Projection> projection, std::vector<FittedPeak> peaks,
               const ElutionPrior& prior)
    : projection_(std::move(projection)),
      peaks_(std::move(peaks)),
      member_count_(std::ranges::count(peaks_, FittedPeak::Kind::member, &FittedPeak::kind)),
      crosstalk_(Matrix::Zero(projection_->interferents.cols(), projection_->along.cols())),
      metric_(metric_for(*projection_, projection_->along_variance,
                         peaks_.front().expected.shape->sigma_min(),
                         std::min(projection_->tallest(), peaks_.front().top_height()))) {
  metric_.bound_wander(projection_->along);
  for (FittedPeak& peak : peaks_) peak.elution = prior.mean;
  expect(prior, {});
}

void RunFit::add_step(Index scan) {
  metric_.add_step(scan);
  ++steps_;
}

void RunFit::swap_with_member(Index j) {
  FittedPeak& other = peaks_[j];
  FittedPeak& member = peaks_[other.like];
  const double apart = other.present_form()(kShift) - member.present_form()(kShift);
  other.form = member.present_form();
  other.elution.setZero();
  place(other.like, member.elution(kShift) + apart - prior_.mean(kShift));
  std::swap(other.area, member.area);
}

void RunFit::turn_into_crosstalk(Index j) {
  const FittedPeak& peak = peaks_[j];
  const Matrix interferents = metric_.apply(projection_->interferents);
  const Matrix signal = metric_.apply(peak.area * peak.profile(projection_->time));
  crosstalk_ +=
      numeric::solve_symmetric(numeric::gram_of(interferents), interferents.transpose() * signal) *
      peak.loading.transpose();
  for (Index b = 0; b < crosstalk_.rows(); ++b) blocks_[b].scale = kSimilarCompoundScale;
  has_similar_compound_ = true;
  remove_look_alike(j);
}

void RunFit::place(Index k, double shift_min) {
  peaks_[k].elution = prior_.mean + Elution(shift_min, 0, 0);
  peaks_[k].warp.setZero();
}

Index RunFit::first_term(Index k) const {
  Index first = crosstalk_.size();
  for (Index j = 0; j < k; ++j) first += peaks_[j].terms();
  return first;
}

Vector RunFit::unknowns() const {
  Vector x(term_count());
  x.head(crosstalk_.size()) = crosstalk_.reshaped();
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    const FittedPeak& peak = peaks_[k];
    x.segment(first_term(k), peak.terms()) << peak.area, peak.elution, peak.warp.head(peak.warps());
  }
  return x;
}

void RunFit::set_unknowns(const Vector& x) {
  crosstalk_.reshaped() = x.head(crosstalk_.size());
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    peaks_[k].area = x(first_term(k));
    peaks_[k].elution = x.segment<3>(first_term(k) + 1);
    peaks_[k].warp.head(peaks_[k].warps()) = x.segment(first_term(k) + 4, peaks_[k].warps());
  }
}

/// Per interferent, the noise variance of its profile over that of the analytes' part. A component
/// that is only an artefact of the detector is treated as free of noise. Otherwise the fit would
/// give it a large crosstalk, because that inflates the expected noise and so hides any misfit. A
/// close isomer resembles such an artefact, so none is assumed once an isomer has been seen.
Vector RunFit::noise_ratios() const {
  const bool compounds = has_similar_compound_ || projection_->has_similar_compound;
  return projection_->interferent_variance.cwiseQuotient(projection_->along_variance).mean() /
         metric_.noise_scale() * projection_->compound_weight.cwiseMax(compounds ? 1 : 0);
}

/// The interferents' profiles are measured with noise too, and their crosstalk carries that noise
/// into the fit. This is the inverse covariance that results, between the analytes' directions.
Matrix RunFit::direction_precision() const {
  const Matrix carried = noise_ratios().cwiseSqrt().asDiagonal() * crosstalk_;
  Matrix covariance = carried.transpose() * carried;
  covariance.diagonal().array() += 1;
  return numeric::inverse_symmetric(covariance);
}

Matrix RunFit::residual() const {
  Matrix rest = projection_->along - projection_->interferents * crosstalk_;
  for (const FittedPeak& peak : peaks_) {
    rest -= peak.area * peak.profile(projection_->time) * peak.loading.transpose();
  }
  return rest;
}

double RunFit::chi_square(const Matrix& residual) const {
  const Matrix rest = metric_.apply(residual);
  return (rest * direction_precision()).cwiseProduct(rest).sum();
}

/// Every column of the Jacobian is a time profile times a loading, so the normal equations are the
/// elementwise product of two small Gram matrices.
RunFit::Linearised RunFit::linearised() const {
  const Vector& time = projection_->time;
  const Index directions = crosstalk_.cols();
  const Index count = crosstalk_.rows();
  Matrix profiles(time.size(), term_count());
  Matrix loadings = Matrix::Zero(directions, term_count());
  Matrix rest = projection_->along - projection_->interferents * crosstalk_;
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    const FittedPeak& peak = peaks_[k];
    const Matrix basis = peak_basis(time, peak.present_form(), peak.present_warp());
    FittedPeak larger = peak;
    larger.area *= 1.001;
    const Vector by_load =
        (basis.middleCols<4>(kFirstForm) * (larger.present_form() - peak.present_form()) +
         basis.rightCols(kWarps) * (larger.present_warp() - peak.present_warp())) /
        0.001;
    profiles.middleCols(first_term(k), peak.terms()) << basis.col(0) + by_load,
        peak.area * basis.middleCols<3>(kFirstForm), peak.area * basis.rightCols(peak.warps());
    loadings.middleCols(first_term(k), peak.terms()).colwise() = peak.loading;
    rest -= peak.area * basis.col(0) * peak.loading.transpose();
  }
  profiles.leftCols(crosstalk_.size()) = projection_->interferents.replicate(1, directions);
  profiles = metric_.apply(profiles);
  Matrix residual = std::exchange(rest, metric_.apply(rest));
  // Both parts of the window measure the interferents' profiles. Linearising at the best estimate
  // of those profiles makes this a total least squares. With the noisy profiles, the crosstalk
  // would be biased towards zero.
  const Matrix precision = direction_precision();
  const Matrix refinement =
      rest * (precision * crosstalk_.transpose()) * noise_ratios().asDiagonal();
  for (Index q = 0; q < directions; ++q) {
    profiles.middleCols(q * count, count) += refinement;
    loadings.row(q).segment(q * count, count).setOnes();
  }
  const Matrix loaded = precision * loadings;
  const Matrix in_time = numeric::gram_of(profiles);
  const Matrix seen = rest.transpose() * profiles;
  return {in_time.cwiseProduct(numeric::times(Matrix(loaded.transpose()), loadings)),
          seen.cwiseProduct(loaded).colwise().sum().transpose(), std::move(residual)};
}

/// The cost, less the terms that depend on the scales alone.
double RunFit::objective(const Matrix& residual) const {
  const Vector deviation = unknowns() - prior_mean_;
  return (chi_square(residual) + deviation.dot(prior_precision_ * deviation)) / 2;
}

/// One Gauss-Newton step of the `moving` unknowns, shortened until the cost falls. False if it
/// gained next to nothing. The residual in `linear` follows the step.
bool RunFit::descend(Linearised& linear, const Indices& moving) {
  const Vector start = unknowns();
  const Vector pull = linear.descent - prior_precision_ * (start - prior_mean_);
  const Matrix curvature = linear.information + prior_precision_;
  Vector step = Vector::Zero(start.size());
  step(moving) = numeric::solve_symmetric(curvature(moving, moving), pull(moving));
  double longest = kLongestMove;
  for (Index k = 0; k < std::ssize(peaks_); ++k) {
    const double sigma = std::exp(peaks_[k].present_form()(kWidth));
    const Elution move = step.segment<3>(first_term(k) + 1).cwiseAbs();
    longest = std::max({longest, move(kShift) / sigma, 2 * move(kWidth), move(kTailing)});
  }
  step *= kLongestMove / longest;
  const double before = objective(linear.residual);
  for (int halvings = 0; halvings < 6; ++halvings, step /= 2.5) {
    set_unknowns(start + step);
    Matrix rest = residual();
    if (const double reached = objective(rest); reached < before) {
      linear.residual = std::move(rest);
      return reached < before - kLeastFitGain;
    }
  }
  set_unknowns(start);
  return false;
}

void RunFit::iterate(int first_free_step) {
  const Indices all = numeric::first_indices(term_count());
  for (int step = 0; step < kMostFitSteps; ++step) {
    Linearised linear = linearised();
    const bool gained = descend(linear, all);
    adapt_scales(linear, step >= first_free_step);
    if (!gained && step > first_free_step) break;
  }
  Linearised linear = linearised();
  surprise_ = surprise_of(linear.residual);
  cost_ = objective(linear.residual) + metric_.cost(crosstalk_.cols());
  for (const PriorBlock& block : blocks_) cost_ += block.scale_cost();
  covariance_ =
      numeric::inverse_symmetric(discounted(std::move(linear)).information + prior_precision_);
  numeric::require(std::isfinite(cost_) && covariance_.allFinite(), "the fit diverged");
}

void RunFit::fit() { iterate(0); }

void RunFit::fit_afresh(Start start) {
  Indices linear = numeric::first_indices(crosstalk_.size());
  for (Index k = 0; k < std::ssize(peaks_); ++k) linear.push_back(first_term(k));
  for (PriorBlock& block : blocks_) {
    const bool of_crosstalk = block.unknowns.front() < crosstalk_.size();
    block.scale = of_crosstalk ? (start == Start::similar_compound ? kSimilarCompoundScale : 1)
                               : (start == Start::loose_shapes ? kStartScale : 1);
  }
  assemble_prior();
  crosstalk_.reshaped() = prior_mean_.head(crosstalk_.size());
  metric_.reset(1);
  const double signal = metric_.apply(projection_->along).squaredNorm();
  metric_.reset(1 + squared(kStartError) * signal);
  // A member's form follows its area, so even these unknowns take a second step.
  for (int pass = 0; pass < 2; ++pass) {
    Linearised equations = linearised();
    descend(equations, linear);
  }
  metric_.adapt(residual(), 0, false);
  iterate(kHeldSteps);
}

}  // namespace coelute::resolve
