#pragma once

#include <functional>
#include <vector>

#include "processing/numeric/factor_step.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// The constraints on one component, besides non-negativity.
struct McrComponent {
  bool unimodal = false;        ///< One maximum in each run.
  bool known_spectrum = false;  ///< It keeps its starting spectrum.
  bool trilinear = false;       ///< One profile shape in all runs, which must be of equal length.
  /// If set, gives the nearest admissible profile for one run. `precision` is the inverse variance
  /// of each point of `profile`, for data with noise of unit variance.
  std::function<Vector(Index run, const Vector& profile, double precision)> shape;
};

struct McrOptions {
  int max_iterations = 2500;
  double tolerance_pct = 0.1;  ///< Of the relative change in the residual's standard deviation.
  Indices run_lengths;         ///< The scans of each stacked run. Empty for a single run.
  std::vector<McrComponent> components;  ///< Empty, or one per starting spectrum.
  /// Scans x components, or empty. True where a component is known to be absent: from a whole run
  /// (correspondence) or from a stretch of it (selectivity).
  numeric::Mask absent;
};

struct McrResult {
  SolverSummary summary;
  Matrix profiles;  ///< Scans x components.
  Matrix spectra;   ///< Channels x components.
};

/// Multivariate curve resolution by alternating least squares (Tauler 1995) of runs stacked column-
/// wise, from starting `spectra`. Both modes are solved by exact non-negative least squares. The
/// other constraints need not improve the fit, so the best iterate is returned, not the last.
McrResult mcr_als(const Matrix& data, Matrix spectra, const McrOptions& options,
                  const Workspace& workspace = {});

}  // namespace coelute::resolve
