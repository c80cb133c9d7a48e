#include "processing/resolve/published/mcr/mcr_als.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/unimodal.hpp"

namespace coelute::resolve {
namespace {

/// Iterations without a better fit after which the constraints are taken to be cycling.
constexpr int kPatience = 20;

class McrSolver {
 public:
  McrSolver(const Matrix& data, Matrix spectra, const McrOptions& options)
      : data_(data),
        options_(options),
        runs_(options.run_lengths.empty() ? Indices{data.rows()} : options.run_lengths),
        profiles_(Matrix::Ones(data.rows(), spectra.cols())),
        spectra_(std::move(spectra)) {
    if (options.absent.size() > 0) profiles_ = options.absent.select(0, profiles_);
    for (Index k = 0; k < std::ssize(options.components); ++k) {
      const McrComponent& component = options.components[k];
      if (component.known_spectrum) hold(known_, spectra_, k);
      if (!component.shape) continue;
      hold(shaped_, profiles_, k);
      with_shape_.push_back(k);
      profiles_.col(k).setZero();
    }
    if (shaped_.size() > 0 && options.absent.size() > 0) shaped_ = shaped_ || options.absent;
  }

  void update_profiles() {
    const Matrix gram = numeric::transposed_times(spectra_, spectra_);
    const Matrix cross = numeric::times(data_, spectra_);
    if (with_shape_.empty()) {
      numeric::update_factor(gram, cross, options_.absent, true, profiles_);
    } else {
      fit_shaped(gram, cross);
      numeric::update_factor(gram, cross, shaped_, true, profiles_);
    }
    for (Index k = 0; k < std::ssize(options_.components); ++k) {
      if (options_.components[k].trilinear) make_trilinear(k);
    }
    for (Index k = 0; k < std::ssize(options_.components); ++k) {
      if (!options_.components[k].unimodal || options_.components[k].shape) continue;
      each_run(k, numeric::closest_unimodal);
    }
  }

  /// Returns how much of the data's sum of squares the model explains.
  double update_spectra() {
    const Matrix gram = numeric::transposed_times(profiles_, profiles_);
    const Matrix cross = numeric::transposed_times(data_, profiles_);
    numeric::update_factor(gram, cross, known_, true, spectra_);
    return 2 * cross.cwiseProduct(spectra_).sum() -
           gram.cwiseProduct(numeric::transposed_times(spectra_, spectra_)).sum();
  }

  const Matrix& profiles() const { return profiles_; }
  const Matrix& spectra() const { return spectra_; }

 private:
  static void hold(numeric::Mask& mask, const Matrix& factor, Index k) {
    if (mask.size() == 0) mask = numeric::Mask::Constant(factor.rows(), factor.cols(), false);
    mask.col(k) = true;
  }

  /// Fits the shaped components of each run with the run's free ones eliminated. Shaping the result
  /// of a joint step would fail for neighbours of one spectrum, which only their shapes tell apart.
  void fit_shaped(const Matrix& gram, const Matrix& cross) {
    constexpr int kShapePasses = 3;
    Index first = 0;
    for (Index run = 0; run < std::ssize(runs_); first += runs_[run++]) {
      const auto scans = Eigen::seqN(first, runs_[run]);
      Indices free = numeric::first_indices(gram.cols());
      std::erase_if(free, [&](Index k) { return shaped_.col(k)(scans).all(); });
      const Matrix coupling = gram(free, with_shape_);
      const Matrix taken = numeric::solve_symmetric(gram(free, free), coupling);
      const Matrix net_gram = gram(with_shape_, with_shape_) - coupling.transpose() * taken;
      const Matrix net_cross = cross(scans, with_shape_) - Matrix(cross(scans, free)) * taken;
      Matrix own = profiles_(scans, with_shape_);
      for (int pass = 0; pass < kShapePasses; ++pass) {
        for (Index j = 0; j < own.cols(); ++j) {
          const Index k = with_shape_[j];
          const bool absent = options_.absent.size() > 0 && options_.absent.col(k)(scans).all();
          if (absent || !(net_gram(j, j) > 1e-12 * gram(k, k))) continue;
          const Vector wanted =
              own.col(j) + (net_cross.col(j) - own * net_gram.col(j)) / net_gram(j, j);
          own.col(j) = options_.components[k].shape(run, wanted, net_gram(j, j)).cwiseMax(0);
        }
      }
      profiles_(scans, with_shape_) = own;
    }
  }

  void each_run(Index k, const std::function<Vector(const Vector&)>& constrain) {
    Index first = 0;
    for (Index run = 0; run < std::ssize(runs_); first += runs_[run++]) {
      auto profile = profiles_.col(k).segment(first, runs_[run]);
      if (profile.any()) profile = constrain(profile).cwiseMax(0);
    }
    if (options_.absent.size() > 0) {
      profiles_.col(k) = options_.absent.col(k).select(0, profiles_.col(k));
    }
  }

  void make_trilinear(Index k) {
    const Matrix by_run = profiles_.col(k).reshaped(runs_.front(), std::ssize(runs_));
    const Vector common = numeric::leading_svd(by_run, 1).left.cwiseAbs();
    each_run(k, [&](const Vector& profile) -> Vector { return common * common.dot(profile); });
  }

  const Matrix& data_;
  const McrOptions& options_;
  Indices runs_;
  Matrix profiles_;
  Matrix spectra_;
  numeric::Mask known_;
  numeric::Mask shaped_;  ///< Profiles that the non-negative step leaves alone.
  Indices with_shape_;
};

bool is_posed(const Matrix& data, const Matrix& spectra, const McrOptions& options) {
  const Index count = spectra.cols();
  const Indices& runs = options.run_lengths;
  const bool trilinear = std::ranges::any_of(options.components, &McrComponent::trilinear);
  return count > 0 && count <= std::min({data.rows(), data.cols(), numeric::kLargestNnls}) &&
         spectra.rows() == data.cols() && spectra.allFinite() &&
         (options.components.empty() || std::ssize(options.components) == count) &&
         (options.absent.size() == 0 ||
          (options.absent.rows() == data.rows() && options.absent.cols() == count)) &&
         (runs.empty() || std::accumulate(runs.begin(), runs.end(), Index{0}) == data.rows()) &&
         (!trilinear || std::ranges::adjacent_find(runs, std::not_equal_to{}) == runs.end());
}

}  // namespace

McrResult mcr_als(const Matrix& data, Matrix spectra, const McrOptions& options,
                  const Workspace& workspace) {
  McrResult best{.profiles = Matrix::Zero(data.rows(), spectra.cols()),
                 .spectra = Matrix::Zero(data.cols(), spectra.cols())};
  const double total = data.squaredNorm();
  if (!std::isfinite(total) || total == 0 || !is_posed(data, spectra, options)) return best;

  McrSolver solver(data, std::move(spectra), options);
  SolverSummary& summary = best.summary;
  summary.stop = Stop::iteration_limit;
  double previous = 0;
  int last_gain = 0;
  while (summary.iterations < options.max_iterations && summary.stop == Stop::iteration_limit) {
    solver.update_profiles();
    const double misfit = lack_of_fit_pct(total - solver.update_spectra(), total);
    ++summary.iterations;
    if (misfit <= summary.lack_of_fit_pct) {
      best.profiles = solver.profiles();
      best.spectra = solver.spectra();
      summary.lack_of_fit_pct = misfit;
      last_gain = summary.iterations;
    }
    const bool steady = 100 * std::abs(misfit - previous) < options.tolerance_pct * previous;
    if (steady || misfit < kExactFitPct || summary.iterations - last_gain > kPatience) {
      summary.stop = Stop::converged;
    } else if (workspace.out_of_time()) {
      summary.stop = Stop::time_limit;
    }
    previous = misfit;
  }
  return best;
}

}  // namespace coelute::resolve
