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
  const Matrix weighted = weight_.asDiagonal() * waves_;
  const numeric::Svd svd =
      numeric::leading_svd(weighted - free_ * (free_.transpose() * weighted), waves_.cols());
  const Index rank = (svd.values.array() > 1e-5 * svd.values(0)).count();
  baseline_ = numeric::beside(free_, svd.left.leftCols(rank));
  variances_ = svd.values.head(rank).cwiseAbs2();
}

Matrix ScanMetric::apply(const Matrix& columns) const {
  Matrix weighted = weight_.asDiagonal() * columns;
  Vector damping = Vector::Ones(baseline_.cols());
  damping.tail(variances_.size()).array() -=
      (1 + wander_scale_ / noise_scale_ * variances_.array()).rsqrt();
  weighted -= numeric::times(
      baseline_, Matrix(damping.asDiagonal() * numeric::transposed_times(baseline_, weighted)));
  weighted *= 1 / std::sqrt(noise_scale_);
  return weighted;
}

Matrix ScanMetric::without_baseline(const Matrix& columns) const {
  const auto unweight = (std::sqrt(noise_scale_) * weight_.cwiseInverse()).eval();
  return unweight.asDiagonal() * apply(unweight.asDiagonal() * apply(columns));
}

double ScanMetric::cost_at(double noise_scale, double wander_scale, Index directions) const {
  const auto count = static_cast<double>(directions);
  const double wander = std::log(
      ((1 + wander_scale / noise_scale * variances_.array()) / (1 + variances_.array())).prod());
  return (std::max(1.0, count * freedom() - used_) * std::log(noise_scale) + count * wander) / 2 +
         scale_cost(noise_scale, kNoiseFreedom) + scale_cost(wander_scale, kWanderFreedom);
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
  const double present = wander_scale_;
  double noise = noise_scale_;
  for (int doublings = 0; doublings <= (adapt_wander ? kWanderDoublings : 0); ++doublings) {
    const double wander = adapt_wander ? std::ldexp(1.0, doublings) : present;
    if (adapt_wander && wander > most_wander_scale_) break;
    for (int pass = 0; pass < 3; ++pass) {
      const Eigen::ArrayXd share = noise / (noise + wander * variances_.array());
      const double dof = std::max(1.0, count * (freedom() - (1 - share).sum()) - used);
      noise = std::max(
          1.0, (rest + (energies * share.square()).sum() + kNoiseFreedom) / (dof + kNoiseFreedom));
    }
    const double misfit = rest / noise + (energies / (noise + wander * variances_.array())).sum();
    if (const double cost = misfit / 2 + cost_at(noise, wander, residual.cols()); cost < least) {
      least = cost;
      noise_scale_ = noise;
      wander_scale_ = wander;
    } else if (cost > least + kHopelessWander) {
      break;
    }
  }
}

void ScanMetric::reset(double noise_scale) {
  noise_scale_ = noise_scale;
  wander_scale_ = 1;
}

}  // namespace coelute::resolve
