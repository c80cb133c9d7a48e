#include "processing/resolve/published/parafac2/parafac2.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/random.hpp"
#include "processing/resolve/common/purest.hpp"
#include "processing/resolve/published/line_search.hpp"

namespace coelute::resolve {
namespace {

// The order of the factors, as the line search holds them.
constexpr std::size_t kMixing = 0;
constexpr std::size_t kSpectra = 1;
constexpr std::size_t kScores = 2;
using Factors = std::vector<Matrix>;

constexpr int kTrialSweeps = 6;
constexpr std::size_t kTrialSlabs = 12;
/// The projected slabs are tiny, so several sweeps over them cost less than one pass over the data.
constexpr int kInnerSweeps = 3;

class Parafac2Solver {
 public:
  Parafac2Solver(const std::vector<Matrix>& slabs, const Parafac2Options& options)
      : slabs_(slabs), options_(options), bases_(slabs.size()) {
    for (const Matrix& slab : slabs) total_ += slab.squaredNorm();
  }

  /// Finds each slab's best orthonormal basis: a Procrustes problem.
  double move_to(const Factors& factors) {
    const Matrix& mixing = factors[kMixing];
    double seen = 0;
    for (Index k = 0; k < std::ssize(slabs_); ++k) {
      const Matrix weighted = factors[kScores].row(k).asDiagonal() * mixing.transpose();
      const Matrix target = numeric::times(numeric::times(slabs_[k], factors[kSpectra]), weighted);
      bases_[k] = numeric::times(
          target, numeric::inverse_square_root(numeric::transposed_times(target, target)));
      seen += bases_[k].cwiseProduct(target).sum();
    }
    return total_ - 2 * seen +
           gram_of(factors, kMixing, kSpectra).cwiseProduct(square(factors[kScores])).sum();
  }

  /// A three-way PARAFAC of the slabs projected on their bases.
  double sweep(Factors& factors) const {
    const Index rank = factors[kMixing].cols();
    const Index count = std::ssize(slabs_);
    Matrix projected(factors[kSpectra].rows(), rank * count);
    for (Index k = 0; k < count; ++k) {
      projected.middleCols(k * rank, rank) = numeric::transposed_times(slabs_[k], bases_[k]);
    }
    Matrix cross;
    for (int inner = 0; inner < kInnerSweeps; ++inner) {
      update_mixing_and_scores(numeric::transposed_times(projected, factors[kSpectra]), factors);
      Matrix both(rank * count, rank);
      for (Index k = 0; k < count; ++k) {
        both.middleRows(k * rank, rank) = factors[kMixing] * factors[kScores].row(k).asDiagonal();
      }
      cross = numeric::times(projected, both);
      numeric::update_factor(gram_of(factors, kMixing, kScores), cross, options_.held_spectra,
                             options_.non_negative, factors[kSpectra]);
    }
    return total_ - 2 * cross.cwiseProduct(factors[kSpectra]).sum() +
           gram_of(factors, kMixing, kScores).cwiseProduct(square(factors[kSpectra])).sum();
  }

  SolverSummary iterate(Factors& factors, int max_iterations, const Workspace& workspace) {
    const bool clipped = options_.non_negative;
    return iterate_with_line_search({.total = total_,
                                     .max_iterations = max_iterations,
                                     .tolerance = options_.tolerance,
                                     .line_search = options_.line_search,
                                     .clipped = {false, clipped, clipped},
                                     .move_to = [&](const Factors& at) { return move_to(at); },
                                     .sweep = [&](Factors& at) { return sweep(at); }},
                                    factors, workspace);
  }

  const Matrix& basis(Index k) const { return bases_[k]; }

 private:
  static Matrix square(const Matrix& factor) { return numeric::transposed_times(factor, factor); }
  static Matrix gram_of(const Factors& factors, std::size_t first, std::size_t second) {
    return square(factors[first]).cwiseProduct(square(factors[second]));
  }

  /// `seen` has a block of rows per slab: its projection, summed against the spectra.
  void update_mixing_and_scores(const Matrix& seen, Factors& factors) const {
    const Index rank = seen.cols();
    Matrix cross = Matrix::Zero(rank, rank);
    for (Index k = 0; k < std::ssize(slabs_); ++k) {
      cross += seen.middleRows(k * rank, rank) * factors[kScores].row(k).asDiagonal();
    }
    numeric::update_factor(gram_of(factors, kSpectra, kScores), cross, {}, false, factors[kMixing]);
    cross.resize(std::ssize(slabs_), rank);
    for (Index k = 0; k < cross.rows(); ++k) {
      cross.row(k) = seen.middleRows(k * rank, rank).cwiseProduct(factors[kMixing]).colwise().sum();
    }
    numeric::update_factor(gram_of(factors, kMixing, kSpectra), cross, options_.held_scores,
                           options_.non_negative, factors[kScores]);
  }

  const std::vector<Matrix>& slabs_;
  const Parafac2Options& options_;
  std::vector<Matrix> bases_;
  double total_ = 0;
};

/// Scores and mixing to go with `spectra`, from each slab's least-squares profiles. Positive scores
/// throughout avoid the usual local minimum, in which one slab's score has the wrong sign.
Factors factors_for(const std::vector<Matrix>& slabs, const Matrix& spectra) {
  const Index rank = spectra.cols();
  const Matrix dual =
      spectra * numeric::inverse_symmetric(numeric::transposed_times(spectra, spectra));
  Matrix scores(slabs.size(), rank);
  Matrix overlap = Matrix::Zero(rank, rank);
  for (Index k = 0; k < scores.rows(); ++k) {
    const Matrix profiles = numeric::times(slabs[k], dual);
    scores.row(k) = profiles.colwise().norm();
    const Matrix unit = numeric::unit_columns(profiles);
    overlap += numeric::transposed_times(unit, unit) / static_cast<double>(scores.rows());
  }
  overlap.diagonal().array() += 1e-3;
  return {numeric::symmetric_power(overlap, 0.5), spectra, scores};
}

/// The purest scans of a few slabs, different ones in each trial.
Matrix trial_spectra(const std::vector<Matrix>& slabs, Index rank, numeric::Random& random) {
  std::vector<Matrix> some;
  some.reserve(3);
  for (int i = 0; i < 3; ++i) {
    some.push_back(
        slabs[static_cast<std::size_t>(random.uniform() * static_cast<double>(slabs.size()))]);
  }
  const Index channels = slabs.front().cols();
  const Matrix purest = purest_spectra(numeric::stacked(some), rank, Matrix(channels, 0));
  return numeric::beside(purest,
                         numeric::unit_columns(random.uniforms(channels, rank - purest.cols())));
}

bool admits(const std::vector<Matrix>& slabs, Index components) {
  return !slabs.empty() && components > 0 && components <= numeric::kLargestNnls &&
         std::ranges::all_of(slabs, [&](const Matrix& slab) {
           return slab.rows() >= components && slab.cols() == slabs.front().cols() &&
                  slab.cols() >= components;
         });
}

/// The trials only look for spectra, so a spread of the slabs is enough for them.
Factors best_trial(const std::vector<Matrix>& slabs, Index components,
                   const Parafac2Options& options, const Workspace& workspace) {
  std::vector<Matrix> some;
  const std::size_t stride = 1 + (slabs.size() - 1) / kTrialSlabs;
  for (std::size_t k = 0; k < slabs.size(); k += stride) some.push_back(slabs[k]);
  const Parafac2Options plain{.non_negative = options.non_negative};
  Parafac2Solver solver(some, plain);
  numeric::Random random(options.seed);
  Matrix best;
  double least = 0;
  for (int trial = 0; trial < std::max(1, options.starts); ++trial) {
    Factors factors = factors_for(some, trial_spectra(slabs, components, random));
    const double misfit = solver.iterate(factors, kTrialSweeps, workspace).lack_of_fit_pct;
    if (trial == 0 || misfit < least) {
      best = factors[kSpectra];
      least = misfit;
    }
  }
  return factors_for(slabs, best);
}

}  // namespace

Parafac2Result parafac2(const std::vector<Matrix>& slabs, Index components,
                        const Parafac2Options& options, const Workspace& workspace) {
  Parafac2Result result;
  if (admits(slabs, components)) {
    Parafac2Solver solver(slabs, options);
    Factors factors = options.start ? Factors{options.start->mixing, options.start->spectra,
                                              options.start->scores}
                                    : best_trial(slabs, components, options, workspace);
    result.summary = solver.iterate(factors, options.max_iterations, workspace);
    if (result.summary.stop != Stop::degenerate) {
      solver.move_to(factors);
      result.model = {factors[kMixing], factors[kSpectra], factors[kScores]};
      for (Index k = 0; k < std::ssize(slabs); ++k) {
        result.profiles.emplace_back(solver.basis(k) * factors[kMixing] *
                                     factors[kScores].row(k).asDiagonal());
      }
      return result;
    }
  }
  const Index rank = std::max<Index>(components, 0);
  result.model = {Matrix::Zero(rank, rank), Matrix::Zero(slabs.empty() ? 0 : slabs[0].cols(), rank),
                  Matrix::Zero(std::ssize(slabs), rank)};
  for (const Matrix& slab : slabs) result.profiles.emplace_back(Matrix::Zero(slab.rows(), rank));
  return result;
}

}  // namespace coelute::resolve
