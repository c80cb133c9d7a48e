#include "processing/resolve/published/line_search.hpp"

#include <algorithm>
#include <cmath>

namespace coelute::resolve {
namespace {

constexpr int kSweepsBeforePushing = 3;

std::vector<Matrix> pushed(const std::vector<Matrix>& from, const std::vector<Matrix>& to,
                           double step, const std::vector<bool>& clipped) {
  std::vector<Matrix> further;
  for (std::size_t m = 0; m < to.size(); ++m) {
    further.emplace_back(to[m] + step * (to[m] - from[m]));
    // A held loading has not moved, and keeps even a negative value.
    if (clipped[m]) further[m] = further[m].cwiseMax(to[m].cwiseMin(0));
  }
  return further;
}

}  // namespace

SolverSummary iterate_with_line_search(const Iteration& iteration, std::vector<Matrix>& factors,
                                       const Workspace& workspace) {
  SolverSummary summary;
  if (!std::isfinite(iteration.total) || iteration.total <= 0) return summary;
  summary.stop = Stop::iteration_limit;
  double step = 0.5;
  int steady_sweeps = 0;
  double accepted = iteration.move_to(factors);
  std::vector<Matrix> previous = factors;
  while (summary.iterations < iteration.max_iterations) {
    const double residual = iteration.sweep(factors);
    if (!std::isfinite(residual)) return {};
    const double misfit = lack_of_fit_pct(residual, iteration.total);
    const bool steady = std::abs(summary.lack_of_fit_pct - misfit) < 100 * iteration.tolerance;
    steady_sweeps = steady ? steady_sweeps + 1 : 0;
    summary.lack_of_fit_pct = misfit;
    ++summary.iterations;
    // One small change may be only a push that was undone.
    if (steady_sweeps == 2 || misfit < kExactFitPct) summary.stop = Stop::converged;
    if (summary.stop != Stop::converged && workspace.out_of_time()) summary.stop = Stop::time_limit;
    if (summary.stop != Stop::iteration_limit || summary.iterations == iteration.max_iterations)
      break;

    const std::vector<Matrix> swept = factors;
    bool paid = false;
    if (iteration.line_search && summary.iterations >= kSweepsBeforePushing) {
      factors = pushed(previous, swept, step, iteration.clipped);
      const double trial = iteration.move_to(factors);
      // The extrapolated point only has to fit better than the last accepted one. The next sweep
      // makes up for the rest.
      paid = trial < accepted;
      if (paid) accepted = trial;
      step = paid ? std::min(1.0, 1.1 * step) : step / 1.3;
    }
    if (!paid) {
      factors = swept;
      accepted = iteration.move_to(factors);
    }
    previous = swept;
  }
  return summary;
}

}  // namespace coelute::resolve
