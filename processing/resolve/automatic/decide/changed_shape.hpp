#pragma once

#include "processing/resolve/automatic/decide/witness.hpp"

namespace coelute::resolve {

/// The reading of `fit` in which the member and its lobes are all the analyte.
Explanation as_one_peak(const RunFit& fit, const Target& target, Witnesses witnesses);

}  // namespace coelute::resolve
