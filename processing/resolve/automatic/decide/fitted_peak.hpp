#pragma once

#include "processing/resolve/automatic/decide/readings.hpp"
#include "processing/resolve/common/decomposition.hpp"

namespace coelute::resolve {

/// Adds a background and non-negative interferents to `fit`, which gives only the subspace of the
/// interferents' profiles.
Decomposition decompose(const Explanation& reading, const Observation& seen, const Region& region);

/// The diagnostics, limits and evidence of the likeliest explanation. Its area is yet to be set.
Peak describe_peak(const Target& target, const Explanation& best, const Decomposition& parts);

}  // namespace coelute::resolve
