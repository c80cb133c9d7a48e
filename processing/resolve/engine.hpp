#pragma once

#include <span>
#include <vector>

#include "processing/resolve/resolver.hpp"

namespace coelute {

/// Resolves runs of one kind: with a time axis, or stand-alone matrices.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual std::vector<Peaks> resolve(std::span<const Sample> batch,
                                     const Workspace& workspace) const = 0;

  std::vector<Peaks> reference_peaks;
};

}  // namespace coelute
