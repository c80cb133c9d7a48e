#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "processing/model/names.hpp"

namespace coelute::resolve {

/// Why an iterative solver stopped, and so what its outputs are worth.
enum class Stop {
  degenerate,       ///< The data admit no model of this size. The outputs are zeros.
  converged,        ///< The fit changed by less than the tolerance.
  iteration_limit,  ///< The outputs are the last iterate.
  time_limit,       ///< The outputs are the last iterate.
};
constexpr std::array<std::string_view, 4> spellings_of(Stop) {
  return {"degenerate", "converged", "iteration_limit", "time_limit"};
}

/// Starts out as a failure, so that one which nobody filled in cannot pass.
struct SolverSummary {
  Stop stop = Stop::degenerate;
  int iterations = 0;
  double lack_of_fit_pct = 100;  ///< The residual's norm over the data's.

  bool usable() const { return stop == Stop::converged; }
};

/// Sums of squares are found by differences, which hide a lack of fit smaller than this.
inline constexpr double kExactFitPct = 2e-5;

inline double lack_of_fit_pct(double residual_squares, double total_squares) {
  return residual_squares > 0 ? 100 * std::sqrt(residual_squares / total_squares) : 0;
}

}  // namespace coelute::resolve
