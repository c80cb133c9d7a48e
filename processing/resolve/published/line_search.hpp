#pragma once

#include <functional>
#include <vector>

#include "processing/numeric/matrix.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// An alternating least squares, as the loop that PARAFAC and PARAFAC2 share sees it.
struct Iteration {
  double total = 0;  ///< The data's sum of squares.
  int max_iterations = 0;
  double tolerance = 0;  ///< Of the change in the residual's norm, relative to the data's.
  bool line_search = true;
  std::vector<bool> clipped;  ///< Per factor, whether it must stay non-negative.
  /// Prepares to go on from these factors. Returns their residual sum of squares.
  std::function<double(const std::vector<Matrix>&)> move_to;
  /// Runs one sweep of least squares from the current factors. Returns their new residual sum of
  /// squares.
  std::function<double(std::vector<Matrix>&)> sweep;
};

/// Sweeps until the fit is steady. After each sweep the factors are pushed further along the way
/// that they have just come, by a step that grows while it pays and shrinks when it does not (Ang
/// and Gillis 2019). A push that worsens the fit is undone, so the fit never gets worse.
SolverSummary iterate_with_line_search(const Iteration& iteration, std::vector<Matrix>& factors,
                                       const Workspace& workspace);

}  // namespace coelute::resolve
