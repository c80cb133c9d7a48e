#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "processing/numeric/factor_step.hpp"
#include "processing/resolve/common/solver.hpp"
#include "processing/resolve/workspace.hpp"

namespace coelute::resolve {

/// Slab k is modelled as `P_k * mixing * scores.row(k).asDiagonal() * spectra'`, where P_k has
/// orthonormal columns: profiles may shift from slab to slab, but keep their cross-products.
struct Parafac2Model {
  Matrix mixing;   ///< Components x components.
  Matrix spectra;  ///< Channels x components.
  Matrix scores;   ///< Slabs x components.
};

struct Parafac2Options {
  int max_iterations = 2500;
  double tolerance = 1e-8;   ///< Of the change in the residual's norm, relative to the data's.
  bool non_negative = true;  ///< Spectra and scores. The model cannot constrain its profiles.
  bool line_search = true;
  /// Short trials, from the purest scans and from seeded random starts, of which the best goes on.
  int starts = 3;
  std::uint64_t seed = 1;
  std::optional<Parafac2Model> start;  ///< Used instead of the trials.
  numeric::Mask held_spectra;          ///< Entries that keep their values in `start`.
  numeric::Mask held_scores;
};

struct Parafac2Result {
  SolverSummary summary;
  Parafac2Model model;
  std::vector<Matrix> profiles;  ///< Per slab, scans x components, with the scores included.
};

/// Direct fitting (Kiers, ten Berge and Bro 1999) of slabs of any lengths over the same channels.
Parafac2Result parafac2(const std::vector<Matrix>& slabs, Index components,
                        const Parafac2Options& options, const Workspace& workspace = {});

}  // namespace coelute::resolve
