#include "processing/resolve/published/sbc/sbc.hpp"

#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {

Vector sbc_vector(const Vector& spectrum, const Matrix& noise) {
  // Woodbury's identity: the inverse is needed only in the few directions of the noise spectra.
  Matrix gram = noise.transpose() * noise;
  gram.diagonal().array() += 1;
  const Vector direction =
      spectrum - noise * numeric::solve_symmetric(gram, noise.transpose() * spectrum);
  const double response = direction.dot(spectrum);
  return response > 0 ? Vector(direction / response) : Vector::Zero(spectrum.size());
}

Matrix noise_spectra(const Matrix& scans) {
  constexpr Index kMostNoiseSpectra = 10;
  if (scans.rows() < 2) return Matrix::Zero(scans.cols(), 0);
  const numeric::Svd svd =
      numeric::leading_svd(scans.rowwise() - scans.colwise().mean(), kMostNoiseSpectra);
  const Index count =
      (svd.values.array() > signal::noise_singular_value(scans.rows(), scans.cols())).count();
  return svd.right.leftCols(count) * svd.values.head(count).asDiagonal() /
         std::sqrt(static_cast<double>(scans.rows() - 1));
}

}  // namespace coelute::resolve
