#pragma once

#include <vector>

#include "processing/resolve/automatic/learn/elution_spread.hpp"
#include "processing/resolve/automatic/learn/reference.hpp"

namespace coelute::resolve {

/// One region for each group of fused analytes that were learned. If a region cannot be set up, its
/// targets get a `problem` in their `references` instead.
std::vector<Region> plan_regions(const Method& method, std::vector<Reference>& references,
                                 const std::vector<StandardRun>& standards,
                                 const ElutionSpread& spread, const Workspace& workspace);

}  // namespace coelute::resolve
