#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/learn/drift.hpp"
#include "processing/resolve/learn/reference.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {

/// A stretch of time that is resolved as one: a few fused analytes, with room for baseline.
struct Region {
  /// The analytes that are reported from it, then the neighbours that reach into it.
  Indices analytes;
  Index targets = 0;
  Interval window;
  /// For a single target far from the others: the wider stretch in which it can be integrated.
  std::optional<Interval> alone_within;
  double bin_min = 0;
  Indices cells;
  signal::NoiseModel noise;
  Matrix
      spectra;  ///< `cells` x `analytes`, whitened. An area times a profile times this is signal.
  std::vector<Member> members;  ///< Per analyte, without loadings. They point into the references.
  Index interferents = -1;      ///< Their number, if the method fixes it.
};

/// One region for each group of fused analytes that were learned. If a region cannot be set up, its
/// targets get a `problem` in their `references` instead.
std::vector<Region> plan_regions(const Method& method, std::vector<Reference>& references,
                                 const std::vector<StandardRun>& standards, const Drift& drift,
                                 const Workspace& workspace);

}  // namespace coelute::resolve
