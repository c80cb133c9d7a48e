#pragma once

#include <vector>

#include "processing/resolve/automatic/decide/witness.hpp"

namespace coelute::resolve {

/// Every reading of the target's fits, the likeliest first. `witnesses` are the run's clear peaks.
std::vector<Explanation> explain(const Target& target, Witnesses witnesses);

}  // namespace coelute::resolve
