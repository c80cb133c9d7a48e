#include "processing/resolve/shape/run_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

constexpr double kFarthestShift = 4;  // In standard deviations of the peak.
constexpr double kLargestLogWidth = 0.7;

Index baseline_degree(const Vector& time, const std::vector<Member>& members) {
  const double widths = (time(time.size() - 1) - time(0)) / members.front().shape->sigma_min();
  return std::clamp<Index>(2 + std::lround(widths / 14), 2, 7);
}

}  // namespace

RunFit::RunFit(Projection projection, std::vector<Member> members, const ElutionPrior& prior,
               double crosstalk_sd)
    : projection_(std::move(projection)),
      members_(std::move(members)),
      member_count_(std::ssize(members_)),
      prior_(prior),
      crosstalk_sd_(crosstalk_sd),
      baseline_basis_(
          signal::polynomial_basis(projection_.time, baseline_degree(projection_.time, members_))),
      tallest_(
          (projection_.along.colwise().maxCoeff() - projection_.along.colwise().minCoeff()).norm()),
      peaks_(members_.size(), {.elution = prior.mean}),
      baseline_(Matrix::Zero(baseline_basis_.cols(), projection_.along.cols())),
      crosstalk_(Matrix::Zero(projection_.interferents.cols(), projection_.along.cols())) {}

void RunFit::expect(const ElutionPrior& prior) {
  prior_ = prior;
  prior_scales_.clear();
  noise_scale_ = 1;
  steps_ = 0;
}

void RunFit::add_look_alike(Index like, double shift_min) {
  Member look_alike = members_[like];
  look_alike.jitter_sd = {look_alike.shape->sigma_min(), 0.2, 0.03};
  members_.push_back(std::move(look_alike));
  look_alike_shifts_.push_back(shift_min);
  peaks_.push_back({.elution = {shift_min, 0, 0}});
  expect(prior_);
}

void RunFit::reset_members() {
  for (Index k = 0; k < member_count_; ++k)
    peaks_[k] = {.area = peaks_[k].area, .elution = prior_.mean};
  expect(prior_);
}

void RunFit::swap_peaks(Index first, Index second) {
  std::swap(peaks_[first], peaks_[second]);
  for (const Index k : {first, second}) {
    if (k >= member_count_) look_alike_shifts_[k - member_count_] = peaks_[k].elution(kShift);
  }
  expect(prior_);
}

RunFit::Layout RunFit::layout() const {
  Layout at{};
  at.baseline = peak_count();
  at.elution = at.baseline + baseline_.size();
  at.warp = at.elution + 3 * peak_count();
  at.crosstalk = at.warp + PeakShape::kWarps * peak_count();
  at.size = at.crosstalk + crosstalk_.size();
  return at;
}

RunFit::Design RunFit::design() const {
  const Layout at = layout();
  const Index directions = projection_.along.cols();
  Design d{Matrix(projection_.time.size(), at.size), Matrix::Zero(directions, at.size),
           projection_.along};
  const auto set = [&](Index column, const Vector& profile, const Vector& loading) {
    d.profiles.col(column) = profile;
    d.loadings.col(column) = loading;
  };
  for (Index k = 0; k < peak_count(); ++k) {
    const Vector& loading = members_[k].loading;
    const Matrix basis = members_[k].shape->basis(projection_.time, peaks_[k].elution);
    // A negative area is noise, and says nothing about where the peak is.
    const Matrix changes = std::max(peaks_[k].area, 0.0) * basis;
    set(k, basis.col(0), loading);
    for (Index e = 0; e < 3; ++e) {
      set(at.elution + e * peak_count() + k, changes.col(PeakShape::kFirstElution + e), loading);
    }
    for (Index j = 0; j < PeakShape::kWarps; ++j) {
      set(at.warp + k * PeakShape::kWarps + j, changes.col(PeakShape::kFirstWarp + j), loading);
    }
    const Vector applied =
        changes.middleCols(PeakShape::kFirstElution, 2) * peaks_[k].elution.head(2);
    d.target += applied * loading.transpose();
  }
  // Both parts of the window measure the interferents' profiles. Linearising at the best estimate
  // of those profiles makes this a total least squares. With the noisy profiles, the crosstalk
  // would be biased towards zero.
  const Matrix refinement =
      residual() * (direction_precision() * crosstalk_.transpose()) * noise_ratios().asDiagonal();
  d.target += refinement * crosstalk_;
  for (Index q = 0; q < directions; ++q) {
    for (Index j = 0; j < baseline_.rows(); ++j) {
      set(at.baseline + j * directions + q, baseline_basis_.col(j), Vector::Unit(directions, q));
    }
    for (Index j = 0; j < crosstalk_.rows(); ++j) {
      set(at.crosstalk + q * crosstalk_.rows() + j,
          projection_.interferents.col(j) + refinement.col(j), Vector::Unit(directions, q));
    }
  }
  return d;
}

/// Per interferent, the noise variance of its profile over that of the analytes' part. A component
/// that is only an artefact of the detector is treated as free of noise. Otherwise the fit would
/// give it a large crosstalk, because that inflates the expected noise and so hides any misfit.
Vector RunFit::noise_ratios() const {
  return projection_.interferent_variance.cwiseQuotient(projection_.along_variance).mean() *
         projection_.compound_weight;
}

/// The interferents' profiles are measured with noise too, and their crosstalk carries that noise
/// into the fit. This is the inverse covariance that results, between the analytes' directions.
Matrix RunFit::direction_precision() const {
  const Matrix carried = noise_ratios().cwiseSqrt().asDiagonal() * crosstalk_;
  Matrix covariance = carried.transpose() * carried;
  covariance.diagonal().array() += 1;
  return numeric::inverse_symmetric(covariance);
}

Vector RunFit::profile(Index k) const {
  const Matrix basis = members_[k].shape->basis(projection_.time, peaks_[k].elution);
  return basis.col(0) + basis.rightCols(PeakShape::kWarps) * peaks_[k].warp +
         basis.col(PeakShape::kFirstElution + kTailing) * peaks_[k].elution(kTailing);
}

Matrix RunFit::residual() const {
  Matrix rest = projection_.along - baseline_basis_ * baseline_;
  rest -= projection_.interferents * crosstalk_;
  for (Index k = 0; k < peak_count(); ++k) {
    rest -= peaks_[k].area * profile(k) * members_[k].loading.transpose();
  }
  return rest;
}

/// Noise in the interferents' profiles looks like information on their crosstalk, but is not
/// (Fuller 1987). This removes it from the information matrix, as far as that stays positive
/// definite, and leaves the gradient unchanged.
void RunFit::discount_noisy_profiles(numeric::GroupModel& model) const {
  Matrix& information = model.information;
  const Layout at = layout();
  const Index crosstalk_terms = crosstalk_.size();
  const Index count = crosstalk_.rows();
  if (crosstalk_terms == 0) return;
  const double scans =
      std::max(1.0, projection_.noise_variance.cwiseQuotient(projection_.along_variance).sum() - 6);
  Matrix kept = crosstalk_ * crosstalk_.transpose();
  kept.diagonal() += noise_ratios().cwiseMax(1e-6).cwiseInverse();
  const Matrix within = numeric::symmetric_power(kept, -0.5);
  const Matrix across = numeric::symmetric_power(direction_precision() * scans / noise_scale_, 0.5);
  Matrix root(crosstalk_terms, crosstalk_terms);
  for (Index p = 0; p < across.rows(); ++p) {
    for (Index q = 0; q < across.cols(); ++q) {
      root.block(p * count, q * count, count, count) = across(p, q) * within;
    }
  }
  const Matrix cross = information.topRightCorner(at.crosstalk, crosstalk_terms);
  const Matrix explained =
      numeric::solve_symmetric(information.topLeftCorner(at.crosstalk, at.crosstalk), cross);
  const Matrix left = information.bottomRightCorner(crosstalk_terms, crosstalk_terms) -
                      cross.transpose() * explained;
  const Matrix halfway = numeric::solve_symmetric(root, left).transpose();
  const numeric::Eigensystem system =
      numeric::symmetric_eigen(numeric::solve_symmetric(root, halfway));
  const Vector removed = (0.8 * system.values).cwiseMax(0).cwiseMin(1).cwiseSqrt();
  const Matrix factor = root * system.vectors * removed.asDiagonal();
  information.bottomRightCorner(crosstalk_terms, crosstalk_terms) -= factor * factor.transpose();
  model.score.tail(crosstalk_terms) -= factor * (factor.transpose() * crosstalk_.reshaped());
}

numeric::GroupModel RunFit::linearised() const {
  const Layout at = layout();
  const Design d = design();
  const Matrix weighted = projection_.along_variance.cwiseInverse().asDiagonal() * d.profiles;
  const Matrix loaded = direction_precision() * d.loadings / noise_scale_;
  const Matrix in_time = weighted.transpose() * d.profiles;
  const Matrix in_spectrum = loaded.transpose() * d.loadings;
  const Matrix seen = d.target.transpose() * weighted;
  numeric::GroupModel model{.information = in_time.cwiseProduct(in_spectrum),
                            .score = seen.cwiseProduct(loaded).colwise().sum().transpose(),
                            .prior_mean = Vector::Zero(at.size),
                            .prior_precision = prior_precision(),
                            .link = link()};
  discount_noisy_profiles(model);
  for (Index e = 0; e < 3; ++e) {
    model.prior_mean.segment(at.elution + e * peak_count(), peak_count())
        .setConstant(prior_.mean(e));
  }
  for (Index k = member_count_; k < peak_count(); ++k) {
    model.prior_mean(at.elution + k) = look_alike_shifts_[k - member_count_];
  }
  return model;
}

bool RunFit::accept(numeric::GroupPosterior posterior, const Matrix& information) {
  const Layout at = layout();
  const Vector& x = posterior.mean;
  bool converged = steps_ > kStepsBeforeWidening + 1;
  for (Index k = 0; k < peak_count(); ++k) {
    MemberFit& fit = peaks_[k];
    const double sigma = members_[k].shape->sigma_min();
    const double centre =
        k < member_count_ ? prior_.mean(kShift) : look_alike_shifts_[k - member_count_];
    const double tolerance = 0.05 * std::sqrt(posterior.covariance(k, k)) + 2e-4 * std::abs(x(k));
    converged = converged && std::abs(x(k) - fit.area) <= tolerance;
    // With no area yet the step says nothing of the elution, and the searched start must stay.
    if (fit.area != 0) {
      Elution step = x(Eigen::seqN(at.elution + k, 3, peak_count())) - fit.elution;
      step /=
          std::max({1.0, std::abs(step(kShift)) / (0.5 * sigma), std::abs(step(kWidth)) / 0.15});
      fit.elution += step;
    }
    fit.elution(kShift) = std::clamp(fit.elution(kShift), centre - kFarthestShift * sigma,
                                     centre + kFarthestShift * sigma);
    fit.elution(kWidth) = std::clamp(fit.elution(kWidth), -kLargestLogWidth, kLargestLogWidth);
    fit.area = x(k);
    fit.warp = x.segment(at.warp + k * PeakShape::kWarps, PeakShape::kWarps);
  }
  baseline_ = x.segment(at.baseline, baseline_.size())
                  .reshaped(baseline_.cols(), baseline_.rows())
                  .transpose();
  crosstalk_ = x.tail(crosstalk_.size()).reshaped(crosstalk_.rows(), crosstalk_.cols());

  const Matrix rest = residual();
  const Matrix weighted = projection_.along_variance.cwiseInverse().asDiagonal() * rest;
  chi_square_ = (weighted * direction_precision()).cwiseProduct(rest).sum();
  const double used = information.cwiseProduct(posterior.own_covariance).sum();
  const double freedom = std::max(1.0, static_cast<double>(rest.size()) - used);
  // The noise is scaled up only after the priors have been widened. Otherwise a peak that has moved
  // or changed its shape would pass for noise.
  if (steps_ > kStepsBeforeWidening)
    noise_scale_ = std::max(1.0, (chi_square_ + 4) / (freedom + 4));
  if (++steps_ > kStepsBeforeWidening) widen_priors(posterior);
  covariance_ = std::move(posterior.covariance);
  return converged;
}

void RunFit::search_shift() {
  constexpr int kSteps = 9;
  const Layout at = layout();
  const Design d = design();
  const double sigma = members_.front().shape->sigma_min();
  const Vector weight = projection_.along_variance.cwiseSqrt().cwiseInverse();
  // Baseline and crosstalk have the same time profiles in every direction, so one matrix removes
  // them.
  const Matrix nuisance =
      weight.asDiagonal() * numeric::beside(baseline_basis_.leftCols(3), projection_.interferents);
  Matrix gram = nuisance.transpose() * nuisance;
  gram.diagonal().tail(crosstalk_.rows()).array() += 1 / squared(crosstalk_sd_);
  const Matrix dual = numeric::solve_symmetric(gram, nuisance.transpose());
  const auto cleaned = [&](const Matrix& x) -> Matrix { return x - nuisance * (dual * x); };
  const Matrix data = weight.asDiagonal() * projection_.along;
  const Matrix clean_data = cleaned(data);
  const Matrix loadings = d.loadings.leftCols(at.baseline);
  const Matrix overlap = loadings.transpose() * loadings;

  const auto shift_at = [&](Index i) {
    return 3 * sigma * static_cast<double>(i - kSteps) / kSteps;
  };
  Vector misfit(2 * kSteps + 1);
  for (Index i = 0; i < misfit.size(); ++i) {
    const Elution elution = prior_.mean + Elution(shift_at(i), 0, 0);
    Matrix profiles(data.rows(), peak_count());
    for (Index k = 0; k < peak_count(); ++k) {
      profiles.col(k) = weight.cwiseProduct(members_[k].shape->profile(projection_.time, elution));
    }
    const Matrix seen = clean_data.transpose() * profiles;
    const Matrix cross = seen.cwiseProduct(loadings).colwise().sum();
    const Matrix in_time = profiles.transpose() * cleaned(profiles);
    const Matrix areas = numeric::non_negative_solution(in_time.cwiseProduct(overlap), cross);
    misfit(i) = data.cwiseProduct(clean_data).sum() - areas.cwiseProduct(cross).sum();
  }
  // The shape is only roughly right at this stage, so differences in misfit are measured against
  // the smallest misfit, and not against the noise.
  const double scale = std::max(1.0, 4 * misfit.minCoeff() / static_cast<double>(data.size()));
  const double variance = elution_prior_variance(0)(kShift);
  for (Index i = 0; i < misfit.size(); ++i) {
    misfit(i) = misfit(i) / scale + 8 * std::log1p(squared(shift_at(i)) / (4 * variance));
  }
  Index best = 0;
  misfit.minCoeff(&best);
  for (MemberFit& fit : peaks_) fit.elution = prior_.mean + Elution(shift_at(best), 0, 0);
}

std::vector<RunFit::Trial> RunFit::try_peaks(const Matrix& profiles, const Vector& loading) const {
  const Design d = design();
  const Vector loaded = direction_precision() * loading;
  const Matrix weighted = projection_.along_variance.cwiseInverse().asDiagonal() * profiles;
  const Vector pull = weighted.transpose() * (residual() * loaded);
  const Vector in_spectrum = d.loadings.transpose() * loaded;
  const Matrix cross = in_spectrum.asDiagonal() * (d.profiles.transpose() * weighted);
  const Matrix absorbed = covariance_ * cross / noise_scale_;
  std::vector<Trial> trials;
  for (Index i = 0; i < profiles.cols(); ++i) {
    const double alone = weighted.col(i).dot(profiles.col(i)) * loaded.dot(loading);
    const double net = std::max(alone - cross.col(i).dot(absorbed.col(i)), 0.01 * alone + 1e-300);
    trials.push_back({pull(i) / net, squared(pull(i)) / net});
  }
  return trials;
}

void RunFit::require_finite() const {
  const auto is_finite = [](const MemberFit& fit) {
    return std::isfinite(fit.area) && fit.elution.allFinite() && fit.warp.allFinite();
  };
  numeric::require(std::ranges::all_of(peaks_, is_finite) && covariance_.allFinite() &&
                       crosstalk_.allFinite() && baseline_.allFinite(),
                   "the fit diverged");
}

double RunFit::unexplained_share(Index k) const {
  const Vector& loading = members_[k].loading;
  const Vector own = peaks_[k].area * profile(k);
  const Vector rest = residual() * loading / loading.squaredNorm();
  const double carried =
      (noise_ratios().cwiseSqrt().asDiagonal() * crosstalk_ * loading.normalized()).squaredNorm();
  const Vector noise = projection_.along_variance * (1 + carried) / loading.squaredNorm();
  const Vector nearness = (own.cwiseAbs() / (own.cwiseAbs().maxCoeff() + 1e-300)).cwiseSqrt();
  const double excess = nearness.dot(rest.cwiseAbs2() - 3 * noise);
  return std::sqrt(std::max(0.0, excess) / (own.squaredNorm() + 1e-300));
}

double RunFit::noise_variance(Index k) const {
  const Index crosstalk_terms = crosstalk_.size();
  if (crosstalk_terms == 0) return area_variance(k);
  const Vector cross = covariance_.col(k).tail(crosstalk_terms);
  const Vector explained = numeric::solve_symmetric(
      covariance_.bottomRightCorner(crosstalk_terms, crosstalk_terms), cross);
  return std::clamp(area_variance(k) - cross.dot(explained), 1e-6 * area_variance(k),
                    area_variance(k));
}

double RunFit::blank_variance(Index k, const Vector& variance) const {
  RunFit empty = *this;
  empty.peaks_[k].area = 0;
  empty.projection_.interferent_variance =
      projection_.interferent_variance.cwiseQuotient(projection_.along_variance)
          .cwiseProduct(variance);
  empty.projection_.along_variance = empty.projection_.noise_variance = variance;
  // The misfit of a tall peak would be absent from a blank, so it does not count as noise here.
  if (squared(peaks_[k].area) > 100 * area_variance(k)) empty.noise_scale_ = 1;
  empty.tallest_ = std::max(
      0.0, tallest_ - peaks_[k].area * members_[k].shape->height() * members_[k].loading.norm());
  numeric::GroupModel model = empty.linearised();
  // What the other runs show of the crosstalk does not depend on this peak, so it is kept.
  const Index crosstalk_terms = crosstalk_.size();
  model.prior_precision.bottomRightCorner(crosstalk_terms, crosstalk_terms) =
      numeric::inverse_symmetric(covariance_.bottomRightCorner(crosstalk_terms, crosstalk_terms));
  const Vector unit = Vector::Unit(model.score.size(), k);
  return std::min(numeric::solve_symmetric(model.information + model.prior_precision, unit)(k, 0),
                  area_variance(k));
}

Elution RunFit::elution_variance(Index k) const {
  return covariance_.diagonal()(Eigen::seqN(layout().elution + k, 3, peak_count()));
}

Vector RunFit::warp_variance(Index k) const {
  return covariance_.diagonal().segment(layout().warp + k * PeakShape::kWarps, PeakShape::kWarps);
}

bool fit_together(std::span<RunFit* const> runs, int max_iterations) {
  Vector shared_scales;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    std::vector<numeric::GroupModel> models;
    models.reserve(runs.size());
    for (const RunFit* run : runs) models.push_back(run->linearised());
    numeric::HierarchyPosterior posterior = numeric::solve_hierarchy(models, shared_scales);
    if (!runs.empty()) runs.front()->widen_shared_crosstalk(posterior, shared_scales);
    bool converged = true;
    for (std::size_t r = 0; r < runs.size(); ++r) {
      converged =
          runs[r]->accept(std::move(posterior.groups[r]), models[r].information) && converged;
    }
    if (converged) return true;
  }
  return false;
}

bool fit_alone(RunFit& run, int max_iterations) {
  return fit_together(std::array{&run}, max_iterations);
}

}  // namespace coelute::resolve
