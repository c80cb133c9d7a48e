#pragma once

#include <optional>

#include "processing/resolve/automatic/decide/witness.hpp"

namespace coelute::resolve {

/// The reading of `fit` in which the member and its lobes are all the analyte.
Explanation as_one_peak(const RunFit& fit, const Target& target, Witnesses witnesses);

/// The reading that only some of those look-alikes are its lobes: the ones that the run's other
/// peaks have too, or that keep their share through the batch. Empty if there is none.
std::optional<Explanation> as_split_peak(const RunFit& fit, const Target& target,
                                         Witnesses witnesses);

}  // namespace coelute::resolve
