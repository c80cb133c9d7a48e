#include <doctest/doctest.h>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/published/sbc/sbc.hpp"
#include "processing/resolve/published/upls/residual_model.hpp"
#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

TEST_CASE("U-PLS counts its latent variables and interferents, in matrices and in cubes") {
  for (const Indices& sizes : {Indices{25, 20}, Indices{14, 12, 10}}) {
    numeric::Random random(sizes.size());
    std::vector<Matrix> modes;
    for (const Index size : sizes) {
      modes.emplace_back(size, 4);
      for (Index k = 0; k < 4; ++k) {
        modes.back().col(k) = bell(size, (0.2 + 0.2 * ((k + size) % 4)) * size, 0.12 * size);
      }
    }
    const Matrix pure = numeric::khatri_rao(modes);
    const Matrix levels = random.uniforms(12, 2);
    const Matrix signals =
        levels * pure.leftCols(2).transpose() + 2e-3 * random.normals(12, pure.rows());
    const PlsModel model = fit_pls(signals, levels.col(0));
    CHECK(model.latent_variables() == 2);
    for (Index interferents = 0; interferents <= 2; ++interferents) {
      const Vector amounts =
          Eigen::Vector4d(0.6, 0.3, interferents > 0 ? 2 : 0, interferents > 1 ? 1 : 0);
      const numeric::Tensor sample{sizes, pure * amounts + 2e-3 * random.normals(pure.rows(), 1)};
      const PlsPrediction found = predict_with_interferents(model, sample, {});
      CHECK(found.summary.usable());
      CHECK(found.interferents == interferents);
      CHECK(std::abs(found.response - 0.6) < 0.003 + 4 * 2e-3 / found.sensitivity);
      CHECK(2e-3 / found.sensitivity < 0.02);
    }
  }
}

namespace {

/// A compound whose band in each mode is a bell at the given centre.
Vector compound_at(const Indices& sizes, const std::vector<double>& centres, double width) {
  std::vector<Matrix> modes(sizes.size());
  for (std::size_t m = 0; m < sizes.size(); ++m) modes[m] = bell(sizes[m], centres[m], width);
  return numeric::khatri_rao(modes);
}

/// Calibrates on eight noisy standards of `analyte`, and predicts `sample` under the same noise.
PlsPrediction predict_with_noise(const Indices& sizes, const Vector& analyte, const Vector& sample,
                                 std::uint64_t seed) {
  numeric::Random random(seed);
  const Vector levels = Vector::LinSpaced(8, 0.2, 1);
  const PlsModel model =
      fit_pls(levels * analyte.transpose() + 1e-3 * random.normals(8, analyte.size()), levels);
  return predict_with_interferents(model, {sizes, sample + 1e-3 * random.normals(sample.size(), 1)},
                                   {});
}

}  // namespace

TEST_CASE("U-PLS does not take a slightly shifted analyte for a second interferent") {
  const Indices sizes{30, 20};
  const Vector sample = 0.6 * compound_at(sizes, {14.1, 9}, 3) + compound_at(sizes, {18, 11}, 3);
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const PlsPrediction found =
        predict_with_noise(sizes, compound_at(sizes, {14, 9}, 3), sample, seed);
    CHECK(found.response == doctest::Approx(0.6).scale(0).epsilon(0.03));
  }
}

TEST_CASE("U-PLS adds no interferent that costs more sensitivity than it removes misfit") {
  const Indices sizes{16, 12, 10};
  const Vector sample = 0.6 * compound_at(sizes, {7.2, 5, 4}, 2) +
                        compound_at(sizes, {8.5, 8, 5}, 2) +
                        0.05 * compound_at(sizes, {5, 4, 6}, 2);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const PlsPrediction found =
        predict_with_noise(sizes, compound_at(sizes, {7, 5, 4}, 2), sample, seed);
    CHECK(found.interferents == 1);
    CHECK(found.response == doctest::Approx(0.6).scale(0).epsilon(0.03));
  }
}

TEST_CASE("U-PLS on standards without signal is degenerate") {
  const PlsModel model = fit_pls(Matrix::Zero(5, 6), Vector::Ones(5));
  CHECK(predict_with_interferents(model, {{2, 3}, Vector::Ones(6)}, {}).summary.stop ==
        Stop::degenerate);
}

TEST_CASE("the SBC vector follows its formula and is blind to the noise spectra") {
  numeric::Random random(1);
  const Vector own = spectrum(30, 0.4, random);
  const Matrix noise =
      1000 * numeric::beside(spectrum(30, 0.55, random), spectrum(30, 0.1, random));
  const Vector found = sbc_vector(own, noise);
  const Vector direct =
      numeric::inverse_symmetric(Matrix::Identity(30, 30) + noise * noise.transpose()) * own;
  CHECK((found - direct / direct.dot(own)).norm() < 1e-6);
  CHECK(found.dot(own) == doctest::Approx(1));
  CHECK((numeric::unit_columns(noise).transpose() * found).norm() < 1e-5);
  CHECK(sbc_vector(Vector::Zero(30), noise).isZero());
}
