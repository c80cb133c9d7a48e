#pragma once

#include <vector>

#include "processing/resolve/automatic/fit/run_fit.hpp"

// Quick linear scans of a window that propose where a full fit might do better than `fit` has.
// The models that they return are yet to be fitted.

namespace coelute::resolve {

/// With the members at other times: moved together, and the first `targets` each on its own.
std::vector<RunFit> moved_models(const RunFit& fit, Index targets);

/// With one more look-alike or baseline step. The members are either left where they are, or put
/// back where they are expected, since they may have moved and widened to cover the newcomer.
std::vector<RunFit> larger_models(const RunFit& fit, Index targets);

}  // namespace coelute::resolve
