#include "processing/resolve/learn/spectra_update.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/levenberg.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// No run follows the model better than this share of its signal, so nothing weaker is avoided.
constexpr double kAlignedModelError = 0.005;
/// How much a constant matrix is taken to vary, when too few runs are there to show it.
constexpr double kMatrixVariation = 0.1;
/// Errors of preparation and injection put up to this share of the analytes into the intercept.
constexpr double kInterceptError = 0.1;
constexpr double kLeastSpectrumLeft = 0.08;

Vector common_axis(const Cluster& cluster, const Vector& shifts_min) {
  numeric::require(shifts_min.allFinite(), "the standards could not be aligned in time");
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<double> counts;
  for (Index r = 0; r < shifts_min.size(); ++r) {
    const Vector& time = cluster.runs[r].time;
    starts.push_back(time(0) - shifts_min(r));
    ends.push_back(time(time.size() - 1) - shifts_min(r));
    counts.push_back(static_cast<double>(time.size()));
  }
  const double start = numeric::lower_quantile(starts, 0.9);
  const double end = numeric::lower_quantile(ends, 0.1);
  numeric::require(end > start, "its peak moves so far that the standards share no time");
  const double share =
      (end - start) / (numeric::lower_median(ends) - numeric::lower_median(starts));
  return Vector::LinSpaced(std::max(7L, std::lround(share * numeric::lower_median(counts))), start,
                           end);
}

}  // namespace

AlignedStandards::AlignedStandards(const Cluster& cluster, const Vector& shifts_min,
                                   const Matrix& areas, const Matrix& spectra, double sigma_min)
    : time_(common_axis(cluster, shifts_min)), areas_(areas), centred_(levels_vary(cluster)) {
  const Index scans = time_.size();
  numeric::require_affordable(scans, scans);
  const Matrix baseline =
      signal::polynomial_basis(time_, std::min(scans / 5, 1 + baseline_bends(time_, sigma_min)));
  metric_ = numeric::regressed_out(baseline, Matrix::Identity(scans, scans));
  for (Index r = 0; r < areas.rows(); ++r) {
    const Vector at = time_.array() + shifts_min(r);
    signals_.emplace_back(
        metric_ * numeric::interpolated_rows(cluster.runs[r].time, cluster.runs[r].signal, at));
  }
  if (spectra.size() == 0) return;

  const Matrix others = interferent_profiles(spectra);
  const numeric::Svd svd = numeric::leading_svd(others, scans / 3);
  const auto count = static_cast<double>(areas.rows());
  double energy = 0;
  for (const Matrix& signal : signals_) energy += signal.squaredNorm() / count;
  const double floor = 1 + squared(kAlignedModelError) * energy;
  const double noise = signal::noise_singular_value(others.rows(), others.cols());
  const Vector excess = (svd.values.array().square() - squared(noise)).max(0) / count / floor;
  const Vector damping = 1 - (1 + excess.array()).rsqrt();
  const Matrix avoided = svd.left * damping.asDiagonal();
  metric_ -= avoided * svd.left.transpose();
}

/// What the runs hold that the analytes' amounts do not predict, in spectra that are not theirs.
Matrix AlignedStandards::interferent_profiles(const Matrix& spectra) const {
  const Index count = areas_.rows();
  const Matrix own = numeric::orthonormal_basis(numeric::unit_columns(spectra), 1e-2);
  const Index channels = own.rows();
  Matrix outside(count, time_.size() * channels);
  for (Index r = 0; r < count; ++r) {
    const Matrix along = signals_[r] * own;
    const Matrix rest = signals_[r] - along * own.transpose();
    outside.row(r) = rest.reshaped().transpose();
  }
  Matrix amounts = numeric::unit_columns(areas_);
  const Matrix mean = amounts.colwise().mean();
  if (centred_) amounts.rowwise() -= mean.row(0);
  // Amounts that differ only by preparation errors count as one.
  const numeric::Svd svd = numeric::leading_svd(amounts, amounts.cols());
  const Index rank = (svd.values.array() > 0.1 * svd.values(0)).count();
  const Matrix scores = svd.left.leftCols(rank);
  const Matrix slopes = scores.transpose() * outside;
  Matrix residual = outside - scores * slopes;
  Matrix constant = Matrix::Zero(1, outside.cols());
  if (centred_) {
    constant = residual.colwise().mean();
    residual.rowwise() -= constant.row(0);
    const Matrix at_mean =
        mean * svd.right.leftCols(rank) * svd.values.head(rank).cwiseInverse().asDiagonal();
    constant -= at_mean * slopes;
  }
  const Matrix all =
      numeric::stacked({residual, kMatrixVariation * std::sqrt(count) * constant}).transpose();
  return all.reshaped(time_.size(), channels * (count + 1));
}

Matrix AlignedStandards::matrix_spectra(const Matrix& spectra) const {
  Matrix none(spectra.rows(), 0);
  if (!centred_) return none;
  // A standard's errors grow with its levels.
  const Vector loads = numeric::unit_columns(areas_).rowwise().norm();
  const Vector weight = (loads.array() + 0.1 * loads.maxCoeff()).inverse();
  const Matrix slopes =
      numeric::orthonormal_basis(numeric::unit_columns(weight.asDiagonal() * areas_), 0.1);
  Vector intercept = numeric::regressed_out(slopes, weight);
  if (intercept.norm() < 0.1 * weight.norm()) return none;
  intercept = weight.cwiseProduct(intercept) / weight.dot(intercept);
  Matrix constant = Matrix::Zero(time_.size(), spectra.rows());
  Matrix mean = constant;
  for (Index r = 0; r < intercept.size(); ++r) {
    constant += intercept(r) * signals_[r];
    mean += signals_[r] / static_cast<double>(intercept.size());
  }
  const numeric::Svd svd = numeric::leading_svd(constant, constant.cols());
  const double noise =
      1.5 * intercept.norm() * signal::noise_singular_value(time_.size(), spectra.rows());
  const double least = std::max(noise, kInterceptError * (mean - constant).norm());
  const Matrix found = svd.right.leftCols((svd.values.array() > least).count());
  const Matrix left = numeric::regressed_out(
      found, numeric::orthonormal_basis(numeric::unit_columns(spectra), 0.1));
  const Vector kept = numeric::leading_svd(left, left.cols()).values;
  return kept.size() > 0 && kept.minCoeff() > kLeastSpectrumLeft ? found : none;
}

void AlignedStandards::fit(PeakFamily& family) const {
  Matrix areas = areas_;
  if (centred_) areas.rowwise() -= areas_.colwise().mean();
  // The runs enter only through as many sums as there are analytes.
  const Matrix mixing = numeric::orthonormal_basis(numeric::unit_columns(areas), 1e-3);
  const Matrix reduced = mixing.transpose() * areas;
  std::vector<Matrix> sums(mixing.cols(), Matrix::Zero(time_.size(), signals_[0].cols()));
  for (Index j = 0; j < mixing.cols(); ++j) {
    for (Index r = 0; r < mixing.rows(); ++r) sums[j] += mixing(r, j) * signals_[r];
    sums[j] = metric_ * sums[j];
  }
  if (sums.empty()) return;
  const numeric::Svd svd = numeric::leading_svd(numeric::stacked(sums), areas.cols() + 1);
  const Matrix data = svd.left * svd.values.asDiagonal();
  const double noise = std::hypot(1.0, 0.003 * data.norm());
  const auto residuals = [&](const Vector& parameters) {
    family.parameters = parameters;
    const Matrix profiles = metric_ * family.profiles(time_);
    Matrix design(data.rows(), profiles.cols());
    for (Index j = 0; j < reduced.rows(); ++j) {
      design.middleRows(j * time_.size(), time_.size()) = profiles * reduced.row(j).asDiagonal();
    }
    const Vector penalties = family.penalties();
    Vector all(data.size() + penalties.size());
    all << numeric::regressed_out(design, data).reshaped() / noise, penalties;
    return all;
  };
  family.parameters = numeric::minimise_residuals(residuals, family.parameters, 12);
}

Matrix AlignedStandards::spectra(const std::vector<Matrix>& profiles) const {
  std::vector<Matrix> designs;
  Matrix mean = Matrix::Zero(time_.size(), areas_.cols());
  for (Index r = 0; r < areas_.rows(); ++r) {
    const Matrix whitened = metric_ * profiles[r];
    designs.emplace_back(whitened * areas_.row(r).asDiagonal());
    if (centred_) mean += designs.back() / static_cast<double>(areas_.rows());
  }
  Matrix gram = Matrix::Zero(areas_.cols(), areas_.cols());
  Matrix cross = Matrix::Zero(areas_.cols(), signals_[0].cols());
  for (Index r = 0; r < areas_.rows(); ++r) {
    const Matrix design = designs[r] - mean;
    const Matrix dual = metric_ * design;
    gram += design.transpose() * design;
    cross += dual.transpose() * signals_[r];
  }
  return numeric::solve_symmetric(gram, cross).transpose();
}

}  // namespace coelute::resolve
