#include "processing/resolve/published/upls/residual_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "processing/numeric/linalg.hpp"

namespace coelute::resolve {
namespace {

constexpr Index kMostResidualComponents = 5;
/// A residual within this factor of the noise has reached it.
constexpr double kNearNoise = 1.1;
/// One more interferent must cut the residual to this share at least.
constexpr double kWorthwhile = 0.93;
/// One that leaves less than this share of the analyte's net signal may be modelling the analyte's
/// own misfit. It is called costly, and must pass the stricter tests below.
constexpr double kCostlySensitivity = 0.5;
/// A costly interferent must cut the residual to this share,
constexpr double kWorthTheAnalyte = 0.75;
/// and may raise the residual over the sensitivity by no more than this factor.
constexpr double kWorseError = 4;

using Subspaces = std::vector<Matrix>;

/// Projects every mode of `tensor` on its subspace, except `spared`.
Vector projected(numeric::Tensor tensor, const Subspaces& subspaces, Index spared) {
  for (const bool back : {false, true}) {
    for (Index m = 0; m < tensor.order(); ++m) {
      if (m != spared)
        tensor = numeric::mode_product(tensor, m, back ? subspaces[m] : subspaces[m].transpose());
    }
  }
  return tensor.cells;
}

/// The Tucker subspaces: from each unfolding, then once more with the other modes compressed.
Subspaces interferent_subspaces(const numeric::Tensor& rest, Index rank) {
  Subspaces subspaces;
  for (Index m = 0; m < rest.order(); ++m)
    subspaces.push_back(numeric::leading_svd(numeric::unfolded(rest, m), rank).left);
  for (Index m = 0; m < rest.order() && rest.order() > 2; ++m) {
    numeric::Tensor small = rest;
    for (Index other = 0; other < rest.order(); ++other) {
      if (other != m) small = numeric::mode_product(small, other, subspaces[other].transpose());
    }
    subspaces[m] = numeric::leading_svd(numeric::unfolded(small, m), rank).left;
  }
  return subspaces;
}

/// The part of `tensor` that no small change of the interferents' model can mimic.
Vector net_part(const numeric::Tensor& tensor, const Subspaces& subspaces) {
  if (subspaces.empty()) return tensor.cells;
  Vector net =
      tensor.cells + static_cast<double>(tensor.order() - 1) * projected(tensor, subspaces, -1);
  for (Index m = 0; m < tensor.order(); ++m) net -= projected(tensor, subspaces, m);
  return net;
}

/// Gauss-Newton on the scores, which converges in a few steps where plain alternation crawls.
PlsPrediction predict(const PlsModel& model, const numeric::Tensor& sample, Index rank,
                      const ResidualOptions& options, const Workspace& workspace) {
  PlsPrediction prediction{.summary = {.stop = Stop::iteration_limit}, .interferents = rank};
  Vector scores = numeric::least_squares(model.loadings, sample.cells);
  Matrix net_loadings = model.loadings;
  Vector best_scores = scores;
  Vector interference = Vector::Zero(sample.cells.size());
  Vector step = Vector::Zero(scores.size());
  double least = std::numeric_limits<double>::infinity();
  SolverSummary& summary = prediction.summary;
  while (summary.iterations++ < options.max_iterations) {
    const numeric::Tensor rest{sample.sizes, sample.cells - model.loadings * scores};
    const Subspaces subspaces = rank > 0 ? interferent_subspaces(rest, rank) : Subspaces{};
    const Vector modelled = rank > 0 ? projected(rest, subspaces, -1) : interference;
    const double misfit = (rest.cells - modelled).norm();
    const bool steady = std::abs(least - misfit) <= options.tolerance * misfit;
    if (misfit < least) {
      least = misfit;
      best_scores = scores;
      interference = modelled;
      for (Index a = 0; a < scores.size(); ++a) {
        net_loadings.col(a) = net_part({sample.sizes, model.loadings.col(a)}, subspaces);
      }
      step = numeric::least_squares(net_loadings, rest.cells - modelled);
    } else {
      step /= 2;
    }
    scores = best_scores + step;
    if (steady || rank == 0 || step.norm() <= 1e-9 * scores.norm()) summary.stop = Stop::converged;
    if (summary.stop != Stop::converged && workspace.out_of_time()) summary.stop = Stop::time_limit;
    if (summary.stop != Stop::iteration_limit) break;
  }
  summary.iterations = std::min(summary.iterations, options.max_iterations);
  summary.lack_of_fit_pct = lack_of_fit_pct(squared(least), sample.cells.squaredNorm());
  Index freedom = sample.cells.size() - scores.size();
  for (const Index size : sample.sizes) freedom -= rank * (size - rank / 2);
  prediction.residual_sd = least / std::sqrt(static_cast<double>(std::max<Index>(freedom, 1)));
  prediction.response =
      model.coefficients.dot(model.to_scores.transpose() * (sample.cells - interference));
  const Vector spread =
      numeric::solve_symmetric(net_loadings.transpose() * net_loadings, model.coefficients);
  prediction.sensitivity = 1 / std::sqrt(std::max(model.coefficients.dot(spread), 1e-300));
  return prediction;
}

/// Up to a constant, the bias that the residual above the noise could give the prediction.
double possible_bias(const PlsPrediction& prediction, double noise_sd) {
  const double structure = std::max(0.0, squared(prediction.residual_sd) - squared(noise_sd));
  return std::sqrt(structure) / prediction.sensitivity;
}

/// Whether the model with one `more` interferent is better than the one with `fewer`. Each further
/// interferent lowers the residual, but also takes part of the analyte's net signal.
bool is_worth_adding(const PlsPrediction& more, const PlsPrediction& fewer, double noise_sd) {
  const double residual_left = more.residual_sd / fewer.residual_sd;
  const double sensitivity_left = more.sensitivity / fewer.sensitivity;
  if (sensitivity_left >= kCostlySensitivity) return residual_left <= kWorthwhile;
  if (residual_left > kWorthTheAnalyte) return false;
  // A model that takes up the analyte itself reaches the noise, so `possible_bias` cannot see it.
  if (residual_left > kWorseError * sensitivity_left) return false;
  // What the first interferent leaves may be only a small shift, not worth that sensitivity.
  return fewer.interferents == 0 || possible_bias(more, noise_sd) <= possible_bias(fewer, noise_sd);
}

}  // namespace

PlsPrediction predict_with_interferents(const PlsModel& model, const numeric::Tensor& sample,
                                        const ResidualOptions& options,
                                        const Workspace& workspace) {
  if (model.latent_variables() == 0 || sample.order() < 2 ||
      sample.cells.size() != model.loadings.rows() || !sample.cells.allFinite()) {
    return {};
  }
  const Index most = std::min(kMostResidualComponents, std::ranges::min(sample.sizes) - 1);
  if (options.interferents) {
    return *options.interferents > most
               ? PlsPrediction{}
               : predict(model, sample, *options.interferents, options, workspace);
  }
  const double noise = std::max(options.noise_sd, model.residual_sd);
  PlsPrediction best = predict(model, sample, 0, options, workspace);
  while (best.interferents < std::min(most, options.most_interferents.value_or(most)) &&
         best.residual_sd > kNearNoise * noise) {
    const PlsPrediction next = predict(model, sample, best.interferents + 1, options, workspace);
    if (next.summary.stop == Stop::time_limit) return next;
    if (!is_worth_adding(next, best, noise)) break;
    best = next;
  }
  return best;
}

}  // namespace coelute::resolve
