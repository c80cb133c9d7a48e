#include <doctest/doctest.h>

#include "processing/resolve/published/parafac/parafac.hpp"
#include "processing/resolve/published/parafac2/parafac2.hpp"
#include "tests/support/simulated_study.hpp"

using namespace coelute;
using namespace coelute::resolve;
using namespace coelute::simulated;

namespace {

Loadings overlapping_loadings(const Indices& sizes, numeric::Random& random) {
  Loadings truth;
  for (const Index size : sizes) {
    truth.push_back(
        numeric::beside(numeric::beside(spectrum(size, 0.3, random), spectrum(size, 0.5, random)),
                        spectrum(size, 0.7, random)));
  }
  truth.back() = random.uniforms(sizes.back(), 3);
  return truth;
}

numeric::Tensor noisy_array(const Indices& sizes, const Loadings& truth, numeric::Random& random) {
  const Vector model = parafac_model(truth);
  return {sizes, model + 1e-3 * random.normals(model.size(), 1)};
}

struct ShiftedSlabs {
  explicit ShiftedSlabs(numeric::Random& random)
      : spectra(random.uniforms(25, 3).array().cube()),
        scores(0.2 + random.uniforms(15, 3).array()) {
    for (Index k = 0; k < scores.rows(); ++k) {
      const Index scans = 40 + k;
      const double start = 12 + 6 * random.uniform();
      const Matrix profiles =
          numeric::beside(numeric::beside(bell(scans, start, 2.5), bell(scans, start + 4, 2.5)),
                          bell(scans, start + 8, 2.5));
      slabs.emplace_back(profiles * scores.row(k).asDiagonal() * spectra.transpose() +
                         1e-3 * random.normals(scans, 25));
    }
  }
  Matrix spectra;
  Matrix scores;
  std::vector<Matrix> slabs;
};

}  // namespace

TEST_CASE("PARAFAC recovers three-way and four-way loadings, also with cells missing") {
  numeric::Random random(1);
  for (const Indices& sizes : {Indices{20, 15, 9}, Indices{12, 10, 14, 7}}) {
    for (const bool gaps : {false, true}) {
      const Loadings truth = overlapping_loadings(sizes, random);
      numeric::Tensor data = noisy_array(sizes, truth, random);
      for (double& cell : data.cells) cell = gaps && random.uniform() < 0.2 ? kNoValue : cell;
      const ParafacResult found = parafac(data, random_loadings(sizes, 3, 5), {});
      CHECK(found.summary.usable());
      for (std::size_t m = 0; m < sizes.size(); ++m) {
        CHECK(recovery(truth[m], found.loadings[m]) > 0.999);
        CHECK(found.loadings[m].minCoeff() >= 0);
      }
      CHECK(core_consistency_pct(data, found.loadings) > 98);
    }
  }
}

TEST_CASE("the line search reaches the same fit in fewer sweeps") {
  numeric::Random random(2);
  const Indices sizes{20, 15, 9};
  const numeric::Tensor data = noisy_array(sizes, overlapping_loadings(sizes, random), random);
  const SolverSummary with = parafac(data, random_loadings(sizes, 3, 1), {}).summary;
  const SolverSummary without =
      parafac(data, random_loadings(sizes, 3, 1), {.line_search = false}).summary;
  CHECK(with.lack_of_fit_pct < 1.001 * without.lack_of_fit_pct);
  CHECK(2 * with.iterations < without.iterations);
}

TEST_CASE("core consistency falls when the data are not trilinear") {
  numeric::Random random(3);
  const ShiftedSlabs truth(random);
  std::vector<Matrix> cells;
  for (const Matrix& slab : truth.slabs) cells.emplace_back(slab.topRows(40).reshaped());
  const numeric::Tensor data{{40, 25, 15}, numeric::stacked(cells)};
  CHECK(core_consistency_pct(data, parafac(data, random_loadings(data.sizes, 5, 1), {}).loadings) <
        60);
}

TEST_CASE("PARAFAC's selectivity is the product of the parts outside an interferent") {
  Matrix mode(2, 2);
  mode << 1, 0.8, 0, 0.6;
  CHECK(parafac_selectivity({mode, mode}, 0, 1) == doctest::Approx(0.36));
  CHECK(parafac_selectivity({mode, mode}, 0, 2) == doctest::Approx(std::sqrt(1 - 0.64 * 0.64)));
}

TEST_CASE("PARAFAC2 recovers spectra and scores from shifted slabs of unequal length") {
  for (std::uint64_t seed = 1; seed <= 8; ++seed) {
    numeric::Random random(seed);
    const ShiftedSlabs truth(random);
    const Parafac2Result found =
        parafac2(truth.slabs, 3, {.non_negative = seed % 2 == 0, .seed = seed});
    CAPTURE(seed);
    CHECK(found.summary.usable());
    CHECK(recovery(truth.spectra, found.model.spectra) > 0.999);
    CHECK(recovery(truth.scores, found.model.scores) > 0.999);
    CHECK((truth.slabs[3] - found.profiles[3] * found.model.spectra.transpose())
              .cwiseAbs()
              .maxCoeff() < 6e-3);
  }
}

TEST_CASE("the multiway solvers name their outcome on degenerate input and at their limits") {
  const Indices sizes{4, 3, 2};
  for (const double cell : {0.0, kNoValue}) {
    const ParafacResult found =
        parafac({sizes, Vector::Constant(24, cell)}, random_loadings(sizes, 2, 1), {});
    CHECK(found.summary.stop == Stop::degenerate);
    CHECK(found.loadings[0].isZero());
  }
  const numeric::Tensor flat{sizes, Vector::Ones(24)};
  CHECK(parafac(flat, random_loadings(sizes, 7, 1), {}).summary.stop == Stop::degenerate);
  CHECK(parafac_model(parafac(flat, random_loadings(sizes, 3, 1), {}).loadings).isOnes(1e-3));

  CHECK(parafac2({}, 2, {}).summary.stop == Stop::degenerate);
  CHECK(parafac2({Matrix::Ones(1, 5)}, 2, {}).summary.stop == Stop::degenerate);
  CHECK(parafac2({Matrix::Zero(6, 5)}, 2, {}).summary.stop == Stop::degenerate);
  CHECK(parafac2({Matrix::Ones(6, 5), Matrix::Ones(7, 5)}, 3, {}).profiles[0].allFinite());
  numeric::Random random(4);
  const ShiftedSlabs truth(random);
  CHECK(parafac2(truth.slabs, 3, {}, {.out_of_time = [] { return true; }}).summary.stop ==
        Stop::time_limit);
  CHECK(parafac2(truth.slabs, 3, {.max_iterations = 1}).summary.stop == Stop::iteration_limit);
}
