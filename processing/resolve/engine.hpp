#pragma once

#include <span>
#include <vector>

#include "processing/resolve/resolver.hpp"
#include "processing/resolve/solver.hpp"

namespace coelute::resolve {

/// Resolves runs of one kind: with a time axis, or stand-alone matrices.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual std::vector<Peaks> resolve(std::span<const Sample> batch,
                                     const Workspace& workspace) const = 0;

  std::vector<Peaks> reference_peaks;
};

/// Replaces the area of `peak` by another algorithm's. If the two disagree, at least one is wrong,
/// so their difference is added to the ambiguity.
void adopt_area(Peak& peak, const SolverSummary& summary, double area);

}  // namespace coelute::resolve
