#include "processing/resolve/common/projection.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr Index kMostInterferents = 12;
constexpr Index kMostSharedSpectra = 20;
/// A component this much weaker than the window's signal cannot move a result.
constexpr double kNegligibleShare = 3e-4;
/// Artefacts echo the peak, and leave less than this share of their square unexplained.
constexpr double kArtefactShare = 0.3;
/// With fewer spare channels than this, other compounds and the background may not show.
constexpr double kChannelsToSeeSpectra = 4;
/// The crosstalk of one compound still differs between runs by this share of its prior, because its
/// spectrum drifts.
constexpr double kLeastCrosstalkSpread = 0.003;

/// How much noisier this run is than the standards were, from what its `taken` components leave.
double excess_noise(const Matrix& rest, const numeric::Svd& svd, Index taken, Index free_channels) {
  const Index cells = (rest.rows() - 2 - taken) * (free_channels - taken);
  if (cells < 30 || taken >= free_channels) return 1;
  return std::max(1.0, (rest.squaredNorm() - svd.values.head(taken).squaredNorm()) /
                           static_cast<double>(cells));
}

/// In units of the interferents' noise.
double length_along(const Projection& run) {
  const Matrix peaks = numeric::regressed_out(signal::polynomial_basis(run.time, 1), run.along);
  return (run.interferent_variance.cwiseSqrt().cwiseInverse().asDiagonal() * peaks).norm();
}

void find_interferents(Projection& run, const Matrix& outside, Index fixed_count) {
  const Vector weight = run.interferent_variance.cwiseSqrt().cwiseInverse();
  const Matrix rest = numeric::regressed_out(
      weight.asDiagonal() * signal::polynomial_basis(run.time, 1), weight.asDiagonal() * outside);
  const Index most =
      std::min({std::max(kMostInterferents, fixed_count), run.time.size() / 3, run.spare_channels});
  const numeric::Svd svd = numeric::leading_svd(rest, most);
  const double noise = signal::noise_singular_value(rest.rows(), run.spare_channels);
  const double negligible = kNegligibleShare * length_along(run);
  // Taking out the largest components of the noise makes the rest look quieter than it is. So the
  // noise is measured again without only those that stood out from it.
  double excess = 1;
  Index count = svd.values.size();
  for (Index taken = count + 1; count < taken;) {
    taken = count;
    excess = excess_noise(rest, svd, taken, run.spare_channels);
    count = (svd.values.head(taken).array() > std::sqrt(excess) * noise).count();
  }
  count = fixed_count >= 0 ? std::min(fixed_count, most)
                           : (svd.values.head(count).array() > negligible).count();
  run.interferents = weight.cwiseInverse().asDiagonal() * svd.left.leftCols(count) *
                     svd.values.head(count).asDiagonal();
  run.interferent_spectra = svd.right.leftCols(count);
  run.interferent_variance *= excess;
  run.along_variance *= excess;
}

/// Per interferent, the share of its square that is not a mere echo of the signal along the
/// analytes' spectra: that signal, its square from a bent response, or its slope from a slow scan.
Eigen::ArrayXd share_unlike_the_peaks(const Projection& run) {
  const Matrix line = signal::polynomial_basis(run.time, 1);
  const Index inner = run.time.size() - 2;
  Matrix echoes = Matrix::Zero(run.time.size(), 3);
  echoes.col(0) = numeric::leading_svd(numeric::regressed_out(line, run.along), 1).left;
  echoes.col(1) = (echoes.col(0).array() - numeric::lower_median(echoes.col(0))).square();
  echoes.col(2).segment(1, inner) = echoes.col(0).tail(inner) - echoes.col(0).head(inner);
  const Matrix rest = numeric::regressed_out(numeric::beside(line, echoes), run.interferents);
  return rest.colwise().squaredNorm().array() /
         (run.interferents.colwise().squaredNorm().array() + 1e-300);
}

/// The length of each interferent's profile, in units of the noise.
Vector interferent_lengths(const Projection& run) {
  return run.interferent_strength *
         signal::noise_singular_value(run.time.size(), run.spare_channels);
}

}  // namespace

double Projection::spectral_power() const {
  return std::min(1.0, static_cast<double>(spare_channels) / kChannelsToSeeSpectra);
}

double Projection::tallest() const {
  return (along.colwise().maxCoeff() - along.colwise().minCoeff()).norm();
}

void weigh_interferents(Projection& run) {
  const Vector variance =
      run.interferent_variance.cwiseProduct(run.noise_variance).cwiseQuotient(run.along_variance);
  const Vector weight = variance.cwiseSqrt().cwiseInverse();
  const Eigen::ArrayXd lengths = (weight.asDiagonal() * run.interferents).colwise().norm();
  run.interferent_strength =
      (lengths / signal::noise_singular_value(run.time.size(), run.spare_channels)).max(1);
  const Eigen::ArrayXd share =
      run.interferents.colwise().norm() /
      (run.artefact_size *
           numeric::regressed_out(signal::polynomial_basis(run.time, 1), run.along).norm() +
       1e-300);
  run.compound_weight = (share.square() / (1 + share.square()))
                            .max((share_unlike_the_peaks(run) / kArtefactShare).min(1));
}

Projection project(const Vector& time, const Matrix& signal, const Matrix& variance,
                   const Matrix& spectra, Index fixed_count, double artefact_size) {
  numeric::require_same_size(signal.rows(), time.size());
  numeric::require_same_size(signal.cols(), spectra.rows());
  numeric::require(std::isfinite(signal.squaredNorm() + variance.sum()), numeric::kOutOfScale);
  const Matrix directions = numeric::orthonormal_basis(numeric::unit_columns(spectra), 1e-3);
  const Vector share = directions.rowwise().squaredNorm();
  Projection run{.time = time,
                 .directions = directions,
                 .along = signal * directions,
                 .artefact_size = artefact_size};
  run.loadings = directions.transpose() * spectra;
  run.along_variance = variance * share / share.sum();
  run.spare_channels = signal.cols() - directions.cols();
  run.interferent_variance = run.along_variance;
  if (run.spare_channels > 0) {
    run.interferent_variance =
        variance * (1 - share.array()).max(1e-9).matrix() / static_cast<double>(run.spare_channels);
  }
  find_interferents(run, signal - run.along * directions.transpose(), fixed_count);
  // Model error inflates the variance of both parts by the same factor. Unequal factors would bias
  // the crosstalk.
  const Vector doubt =
      1 + signal::bilinear_error(numeric::beside(run.along, run.interferents)).array() /
              run.along_variance.array();
  run.noise_variance = run.along_variance;
  run.along_variance = run.along_variance.cwiseProduct(doubt);
  run.interferent_variance = run.interferent_variance.cwiseProduct(doubt);
  weigh_interferents(run);
  return run;
}

void link_interferents(std::span<const Projection* const> runs, std::span<Projection* const> all) {
  std::vector<Matrix> spectra;
  for (const Projection* run : runs) {
    spectra.emplace_back(interferent_lengths(*run).asDiagonal() *
                         run->interferent_spectra.transpose());
  }
  const Matrix stack = numeric::stacked(spectra);
  const Index channels = runs.front()->spare_channels;
  const numeric::Svd svd = numeric::leading_svd(stack, kMostSharedSpectra);
  const double noise =
      signal::noise_singular_value(stack.rows() + runs.front()->time.size(), channels);
  const Index count = (svd.values.array() > noise).count();
  for (Projection* run : all) {
    run->linked = true;
    run->crosstalk_link = run->interferent_spectra.transpose() * svd.right.leftCols(count);
    // What the common spectra miss of this run's is its own, unless noise accounts for it.
    const Vector blur = interferent_lengths(*run).cwiseAbs2().cwiseInverse();
    Matrix missed = -run->crosstalk_link * run->crosstalk_link.transpose();
    missed.diagonal().array() += 1 - static_cast<double>(channels - count) * blur.array();
    const numeric::Eigensystem own = numeric::symmetric_eigen(missed);
    const Matrix root = own.vectors * own.values.cwiseMax(0).cwiseSqrt().asDiagonal();
    run->crosstalk_covariance = root * root.transpose();
    const double blurred = static_cast<double>(count) + 2 * std::sqrt(2.0 * channels);
    run->crosstalk_covariance.diagonal().array() +=
        blurred * blur.array() + squared(kLeastCrosstalkSpread);
  }
}

}  // namespace coelute::resolve
