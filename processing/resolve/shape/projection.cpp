#include "processing/resolve/shape/projection.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/noise.hpp"

namespace coelute {
namespace {

constexpr Index kMostInterferents = 8;
constexpr Index kMostSharedSpectra = 20;
/// A component this much weaker than the window's signal cannot move a result.
constexpr double kNegligibleShare = 3e-4;
/// Measured runs have many components of about this share of the signal that are no compounds.
constexpr double kSmallShare = 0.05;
/// No detector is bilinear to better than this share of a scan's signal.
constexpr double kBilinearError = 0.003;
/// Leaks of one compound still differ by this share of their prior, as its spectrum drifts.
constexpr double kLeastSlack = 0.003;

/// How much noisier this run is than the standards were, from what its strongest components leave.
double excess_noise(const Matrix& rest, const Svd& svd, Index free_channels) {
  const Index taken = svd.values.size();
  const Index cells = (rest.rows() - 2 - taken) * (free_channels - taken);
  if (cells < 30 || taken >= free_channels) return 1;
  return std::max(1.0,
                  (rest.squaredNorm() - svd.values.squaredNorm()) / static_cast<double>(cells));
}

void find_interferents(Projection& run, const Matrix& outside, Index fixed_count) {
  const Vector weight = run.foreign_variance.cwiseSqrt().cwiseInverse();
  const Matrix rest = regressed_out(weight.asDiagonal() * polynomial_basis(run.time, 1),
                                    weight.asDiagonal() * outside);
  const Index most = std::min(
      {std::max(kMostInterferents, fixed_count), run.time.size() / 3, run.foreign_channels});
  const Svd svd = leading_svd(rest, most);
  const double excess = excess_noise(rest, svd, run.foreign_channels);
  const double noise = std::sqrt(excess) * noise_singular_value(rest.rows(), run.foreign_channels);
  const Matrix peaks = regressed_out(polynomial_basis(run.time, 1), run.along);
  const double signal = (weight.asDiagonal() * peaks).norm();
  const double least = std::max(noise, kNegligibleShare * signal);
  const Index count =
      fixed_count >= 0 ? std::min(fixed_count, most) : (svd.values.array() > least).count();
  run.foreign = weight.cwiseInverse().asDiagonal() * svd.left.leftCols(count) *
                svd.values.head(count).asDiagonal();
  run.foreign_spectra = svd.right.leftCols(count);
  run.foreign_strength = (svd.values.head(count) / noise).cwiseMax(1);
  const Eigen::ArrayXd share = svd.values.head(count) / (kSmallShare * signal + 1e-300);
  run.foreign_reality = share.square() / (1 + share.square());
  run.foreign_variance *= excess;
  run.along_variance *= excess;
}

/// Per scan, the variance of what the bilinear model itself gets wrong.
Vector model_error(const Projection& run) {
  const Matrix both = beside(run.along, run.foreign);
  Vector energy = Vector::Zero(both.rows());
  for (Index j = 0; j < both.cols(); ++j) {
    energy += (both.col(j).array() - lower_median(both.col(j))).square().matrix();
  }
  // It spreads to the next scans, as the detector's filter does.
  Vector spread = energy;
  const Index inner = energy.size() - 1;
  spread.head(inner) = spread.head(inner).cwiseMax(energy.tail(inner));
  spread.tail(inner) = spread.tail(inner).cwiseMax(energy.head(inner));
  return squared(kBilinearError) * spread;
}

/// The length of each interferent's profile, in units of the noise.
Vector foreign_lengths(const Projection& run) {
  return run.foreign_strength * noise_singular_value(run.time.size(), run.foreign_channels);
}

}  // namespace

Projection project(const Vector& time, const Matrix& signal, const Matrix& variance,
                   const Matrix& spectra, Index interferents) {
  const Matrix directions = orthonormal_basis(unit_columns(spectra), 1e-3);
  const Vector share = directions.rowwise().squaredNorm();
  Projection run{.time = time, .along = signal * directions};
  run.loadings = directions.transpose() * spectra;
  run.along_variance = variance * share / share.sum();
  run.foreign_channels = signal.cols() - directions.cols();
  run.foreign_variance = run.along_variance;
  if (run.foreign_channels > 0) {
    run.foreign_variance = variance * (1 - share.array()).max(1e-9).matrix() /
                           static_cast<double>(run.foreign_channels);
  }
  find_interferents(run, signal - run.along * directions.transpose(), interferents);
  // Both parts are doubted alike. Doubting one more would bias the leaks between them.
  const Vector doubt = 1 + model_error(run).array() / run.along_variance.array();
  run.noise_variance = run.along_variance;
  run.along_variance = run.along_variance.cwiseProduct(doubt);
  run.foreign_variance = run.foreign_variance.cwiseProduct(doubt);
  run.leak_link = Matrix(run.foreign.cols(), 0);
  run.leak_slack = Matrix::Identity(run.foreign.cols(), run.foreign.cols());
  return run;
}

void link_interferents(std::span<Projection* const> runs) {
  if (runs.size() < 2) return;
  std::vector<Matrix> spectra;
  for (const Projection* run : runs) {
    spectra.emplace_back(foreign_lengths(*run).asDiagonal() * run->foreign_spectra.transpose());
  }
  const Matrix all = stacked(spectra);
  const Index channels = runs.front()->foreign_channels;
  const Svd svd = leading_svd(all, kMostSharedSpectra);
  const double noise = noise_singular_value(all.rows() + runs.front()->time.size(), channels);
  const Index count = (svd.values.array() > noise).count();
  for (Projection* run : runs) {
    run->leak_link = run->foreign_spectra.transpose() * svd.right.leftCols(count);
    // What the common spectra miss of this run's is its own, unless noise accounts for it.
    const Vector blur = foreign_lengths(*run).cwiseAbs2().cwiseInverse();
    Matrix missed = -run->leak_link * run->leak_link.transpose();
    missed.diagonal().array() += 1 - static_cast<double>(channels - count) * blur.array();
    const Eigensystem own = symmetric_eigen(missed);
    const Matrix root = own.vectors * own.values.cwiseMax(0).cwiseSqrt().asDiagonal();
    run->leak_slack = root * root.transpose();
    const double blurred = static_cast<double>(count) + 2 * std::sqrt(2.0 * channels);
    run->leak_slack.diagonal().array() += blurred * blur.array() + squared(kLeastSlack);
  }
}

}  // namespace coelute
