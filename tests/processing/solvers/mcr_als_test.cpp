#include "processing/resolve/published/mcr/mcr_als.hpp"

#include <doctest/doctest.h>

#include "processing/resolve/common/purest.hpp"
#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

/// Two standards of component 0, then a sample that also holds component 1.
struct McrCase {
  explicit McrCase(std::uint64_t seed) {
    numeric::Random random(seed);
    spectra << spectrum(30, 0.25, random), spectrum(30, 0.7, random);
    profiles.col(0) << bell(50, 20, 3), 2 * bell(50, 21, 3), 1.5 * bell(50, 19, 3);
    profiles.col(1).tail(50) = bell(50, 27, 3);
    data = profiles * spectra.transpose() + 1e-3 * random.normals(150, 30);
    options.absent.col(1).head(100) = true;
  }

  Matrix spectra{30, 2};
  Matrix profiles = Matrix::Zero(150, 2);
  Matrix data;
  McrOptions options{.run_lengths = {50, 50, 50},
                     .components = {{.unimodal = true}, {.unimodal = true}},
                     .absent = numeric::Mask::Constant(150, 2, false)};

  Matrix start() const {
    const Matrix own = purest_spectra(data.topRows(100), 1, Matrix(30, 0));
    return numeric::beside(own, purest_spectra(data, 1, own));
  }
};

}  // namespace

TEST_CASE("MCR-ALS recovers an analyte and an interferent from the purest scans") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const McrCase truth(seed);
    const McrResult found = mcr_als(truth.data, truth.start(), truth.options);
    CHECK(found.summary.usable());
    CHECK(recovery(truth.spectra, found.spectra) > 0.995);
    CHECK(found.profiles.col(0).tail(50).sum() / found.profiles.col(0).head(50).sum() ==
          doctest::Approx(1.5).epsilon(0.03));
    CHECK(found.profiles.col(1).head(100).isZero());
    CHECK(std::min(found.profiles.minCoeff(), found.spectra.minCoeff()) >= 0);
    CHECK(found.summary.lack_of_fit_pct ==
          doctest::Approx(100 * (truth.data - found.profiles * found.spectra.transpose()).norm() /
                          truth.data.norm()));
  }
}

TEST_CASE("MCR-ALS keeps a known spectrum, and one shape for a trilinear component") {
  McrCase truth(6);
  truth.options.components[0] = {.known_spectrum = true, .trilinear = true};
  const Matrix start = truth.start();
  const McrResult found = mcr_als(truth.data, start, truth.options);
  CHECK(found.spectra.col(0) == start.col(0));
  CHECK(congruence(found.profiles.col(0).head(50), found.profiles.col(0).tail(50)) > 1 - 1e-12);
}

TEST_CASE("MCR-ALS names its outcome on degenerate input and at its limits") {
  McrCase truth(7);
  const Matrix ones = Matrix::Ones(30, 2);
  for (const Matrix& data : {Matrix(Matrix::Zero(9, 30)), Matrix(Matrix::Ones(1, 30)),
                             Matrix(Matrix::Constant(9, 30, kNoValue)), Matrix(0, 30)}) {
    const McrResult found = mcr_als(data, ones, {});
    CHECK(found.summary.stop == Stop::degenerate);
    CHECK(found.profiles.allFinite());
  }
  const McrResult too_many =
      mcr_als(truth.data.topRows(50), numeric::Random(1).uniforms(30, 6), {});
  CHECK(too_many.summary.usable());
  CHECK(too_many.profiles.allFinite());
  CHECK(mcr_als(truth.data, truth.start(), {}, {.out_of_time = [] { return true; }}).summary.stop ==
        Stop::time_limit);
  CHECK(mcr_als(truth.data, truth.start(), {.max_iterations = 1}).summary.stop ==
        Stop::iteration_limit);
}
