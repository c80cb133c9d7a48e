#include "processing/resolve/common/scan_metric.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/products.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

constexpr Index kMostWaves = 24;
/// Degrees of freedom of the priors on the two scales. The noise is known from the standards, and
/// the wander is little more than a guess.
constexpr double kNoiseFreedom = 4;
constexpr double kWanderFreedom = 1;
constexpr int kWanderDoublings = 22;
/// The wander may always grow by this factor in variance, and further as far as a baseline bends
/// that is stiff over this many standard deviations of a peak.
constexpr double kFreeWanderScale = 16;
constexpr double kBaselineStiffness = 12;
/// The search for the wander ends once its cost has risen this far above the best.
constexpr double kHopelessWander = 5;

double scale_cost(double scale, double freedom) {
  return freedom / 2 * (std::log(scale) + 1 / scale - 1);
}

}  // namespace

ScanMetric::ScanMetric(Vector time, const Vector& variance, double sigma_min, double wander_sd)
    : sigma_min_(sigma_min),
      wander_sd_(wander_sd),
      time_(std::move(time)),
      weight_(variance.cwiseSqrt().cwiseInverse()) {
  const double length = time_.maxCoeff() - time_(0);
  const auto count = static_cast<Index>(
      std::clamp(std::min(length / sigma_min / 1.5, static_cast<double>(time_.size()) / 3), 1.0,
                 1.0 * kMostWaves));
  waves_.resize(time_.size(), count);
  for (Index j = 0; j < count; ++j) {
    const auto half_periods = static_cast<double>(j + 2);
    waves_.col(j) = wander_sd * 2 / half_periods *
                    (std::numbers::pi * half_periods / length * (time_.array() - time_(0))).cos();
  }
  free_ = numeric::orthonormal_basis(
      numeric::unit_columns(weight_.asDiagonal() * signal::polynomial_basis(time_, 1)));
  decompose_wander();
}

void ScanMetric::bound_wander(const Matrix& signal) {
  const double scans_per_min = static_cast<double>(time_.size()) / (time_.maxCoeff() - time_(0));
  const Matrix bends = numeric::regressed_out(
      signal::polynomial_basis(time_, 1),
      signal::robust_baseline(signal, kBaselineStiffness * sigma_min_ * scans_per_min));
  most_wander_scale_ = kFreeWanderScale + bends.squaredNorm() / static_cast<double>(time_.size()) /
                                              squared(wander_sd_);
}

void ScanMetric::add_step(Index scan) {
  // A bin may straddle the step, so that scan is left free too.
  Matrix step = Matrix::Zero(time_.size(), 2);
  step.col(0).tail(time_.size() - scan).setOnes();
  step(scan, 1) = 1;
  free_ = numeric::orthonormal_basis(
      numeric::beside(free_, numeric::unit_columns(weight_.asDiagonal() * step)));
  decompose_wander();
}

void ScanMetric::decompose_wander() {
  const Vector parabola = weight_.cwiseProduct(signal::polynomial_basis(time_, 2).col(2));
  const Matrix smooth = numeric::beside(
      free_, Vector(parabola - free_ * (free_.transpose() * parabola)).normalized());
  const Matrix weighted = weight_.asDiagonal() * waves_;
  const Matrix in_smooth = smooth.transpose() * weighted;
  const numeric::Svd svd = numeric::leading_svd(weighted - smooth * in_smooth, waves_.cols());
  const Index rank = (svd.values.array() > 1e-5 * weighted.norm()).count();
  baseline_ = numeric::beside(smooth, svd.left.leftCols(rank));
  variances_.resize(1 + rank);
  variances_ << in_smooth.bottomRows(1).squaredNorm(), svd.values.head(rank).cwiseAbs2();
}

Eigen::ArrayXd ScanMetric::mode_variances(const Scales& scales) const {
  Eigen::ArrayXd variances = scales.wander * variances_.array();
  variances(0) *= scales.bend;
  return variances;
}

Matrix ScanMetric::apply(const Matrix& columns) const {
  Matrix weighted = weight_.asDiagonal() * columns;
  Vector damping = Vector::Ones(baseline_.cols());
  damping.tail(variances_.size()).array() -= (1 + mode_variances(scales_) / scales_.noise).rsqrt();
  weighted -= numeric::times(
      baseline_, Matrix(damping.asDiagonal() * numeric::transposed_times(baseline_, weighted)));
  weighted *= 1 / std::sqrt(scales_.noise);
  return weighted;
}

Matrix ScanMetric::without_baseline(const Matrix& columns) const {
  const auto unweight = (std::sqrt(scales_.noise) * weight_.cwiseInverse()).eval();
  return unweight.asDiagonal() * apply(unweight.asDiagonal() * apply(columns));
}

double ScanMetric::cost_at(const Scales& scales, Index directions) const {
  const auto count = static_cast<double>(directions);
  const double wander =
      std::log(((1 + mode_variances(scales) / scales.noise) / (1 + variances_.array())).prod());
  return (std::max(1.0, count * freedom() - used_) * std::log(scales.noise) + count * wander) / 2 +
         scale_cost(scales.noise, kNoiseFreedom) + scale_cost(scales.wander, kWanderFreedom) +
         scale_cost(scales.bend, kWanderFreedom);
}

/// `energy` is the square of the parabola's part of the residual, summed over `directions` columns.
double ScanMetric::likeliest_bend(const Scales& scales, double energy, double directions) const {
  const double shown = (energy - directions * scales.noise) / (scales.wander * variances_(0));
  return std::max(1.0, finite_or((shown + kWanderFreedom) / (directions + kWanderFreedom), 1));
}

void ScanMetric::adapt(const Matrix& residual, double used, bool adapt_wander) {
  used_ = used;
  Matrix weighted = weight_.asDiagonal() * residual;
  weighted -= free_ * (free_.transpose() * weighted);
  const Eigen::ArrayXd energies =
      (baseline_.rightCols(variances_.size()).transpose() * weighted).rowwise().squaredNorm();
  const double rest = std::max(0.0, weighted.squaredNorm() - energies.sum());
  const auto count = static_cast<double>(residual.cols());
  double least = std::numeric_limits<double>::infinity();
  Scales trial = scales_;
  for (int doublings = 0; doublings <= (adapt_wander ? kWanderDoublings : 0); ++doublings) {
    if (adapt_wander) trial.wander = std::ldexp(1.0, doublings);
    if (adapt_wander && trial.wander > most_wander_scale_) break;
    for (int pass = 0; pass < 3; ++pass) {
      if (adapt_wander) trial.bend = likeliest_bend(trial, energies(0), count);
      const Eigen::ArrayXd share = trial.noise / (trial.noise + mode_variances(trial));
      const double dof = std::max(1.0, count * (freedom() - (1 - share).sum()) - used);
      trial.noise = std::max(
          1.0, (rest + (energies * share.square()).sum() + kNoiseFreedom) / (dof + kNoiseFreedom));
    }
    const double misfit =
        rest / trial.noise + (energies / (trial.noise + mode_variances(trial))).sum();
    if (const double cost = misfit / 2 + cost_at(trial, residual.cols()); cost < least) {
      least = cost;
      scales_ = trial;
    } else if (cost > least + kHopelessWander) {
      break;
    }
  }
}

void ScanMetric::reset(double noise_scale) { scales_ = {.noise = noise_scale}; }

}  // namespace coelute::resolve
