#pragma once

#include <vector>

#include "processing/resolve/learn/peak_family.hpp"
#include "processing/resolve/shape/run_fit.hpp"

namespace coelute::resolve {

/// A standard's fit, which has only the analytes that the standard holds.
struct StandardFit {
  Indices present;  ///< Places in the cluster, one per member of `fit`.
  RunFit fit;
  std::size_t run = 0;
};

/// The analytes' own shapes: `family` plus a smooth free correction, regressed on every scan of
/// every standard at its distance from the apex. Runs sample a peak at different phases, so this
/// resolves it more finely than any one of them does.
std::vector<PeakShape> free_shapes(const PeakFamily& family, const std::vector<PeakShape>& present,
                                   const std::vector<StandardFit>& fits);

}  // namespace coelute::resolve
