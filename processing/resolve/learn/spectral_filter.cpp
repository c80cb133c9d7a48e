#include "processing/resolve/learn/spectral_filter.hpp"

#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"

namespace coelute::resolve {
namespace {

/// Another spectrum that is weaker than this share of the signal may be the model's own error.
constexpr double kSpectralModelError = 0.01;

}  // namespace

Matrix spectral_filter(const Cluster& cluster, const std::vector<Matrix>& profiles,
                       const Matrix& analyte_spectra, const Matrix& matrix_spectra) {
  const Matrix blind = numeric::regressed_out(
      matrix_spectra, Matrix::Identity(analyte_spectra.rows(), analyte_spectra.rows()));
  const Matrix spectra = blind * analyte_spectra;
  std::vector<Matrix> remainders;
  double energy = 0;
  double runs = 0;
  for (std::size_t r = 0; r < cluster.runs.size(); ++r) {
    const ClusterRun& run = cluster.runs[r];
    const Matrix& own = profiles[r];
    const Matrix design = numeric::beside(own, signal::polynomial_basis(run.time, 1));
    const Matrix under = numeric::least_squares(design, run.signal);
    remainders.emplace_back(run.signal - design * under);
    energy += (own * under.topRows(own.cols())).squaredNorm();
    runs += own.cols() > 0 ? 1 : 0;
  }
  const Matrix all = numeric::stacked(remainders) * blind;
  const numeric::Svd svd = numeric::leading_svd(all, all.cols());

  const double floor = 1 + squared(kSpectralModelError) * energy / runs;
  const double noise = signal::noise_singular_value(all.rows(), std::ssize(cluster.cells));
  const Vector excess = (svd.values.array().square() - squared(noise)).max(0) / runs / floor;
  const Matrix avoided = svd.right * (excess.array() / (1 + excess.array())).matrix().asDiagonal();
  const Matrix overlap = svd.right.transpose() * spectra;
  return numeric::orthonormal_basis(numeric::unit_columns(spectra - avoided * overlap), 1e-3);
}

}  // namespace coelute::resolve
