#pragma once

#include <cstdint>
#include <vector>

#include "processing/numeric/factor_step.hpp"
#include "processing/numeric/tensor.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// One matrix per mode, with a column per component.
using Loadings = std::vector<Matrix>;

struct ParafacOptions {
  int max_iterations = 2500;
  double tolerance = 1e-8;  ///< Of the change in the residual's norm, relative to the data's.
  bool non_negative = true;
  bool line_search = true;
  std::vector<numeric::Mask>
      held;  ///< Empty, or per mode the loadings that keep their starting values.
};

struct ParafacResult {
  SolverSummary summary;
  Loadings loadings;
};

/// Parallel factor analysis of an array of two or more modes by alternating least squares, with
/// Bro's (1998) line search. NaN cells are missing, and follow the model.
ParafacResult parafac(numeric::Tensor data, Loadings start, const ParafacOptions& options,
                      const Workspace& workspace = {});

/// Positive loadings drawn from `seed`.
Loadings random_loadings(const Indices& sizes, Index components, std::uint64_t seed);

/// The array that `loadings` describe.
Vector parafac_model(const Loadings& loadings);

/// Bro and Kiers (2003): near 100 if the data are multilinear with this many components, and far
/// lower if there are too many.
double core_consistency_pct(numeric::Tensor data, const Loadings& loadings);

/// The sensitivity of a score to component `k`, relative to that of the component alone, when the
/// components from `first_interferent` on were not calibrated (Olivieri and Faber 2005). `loadings`
/// are those of the instrumental modes.
double parafac_selectivity(const Loadings& loadings, Index k, Index first_interferent);

}  // namespace coelute::resolve
