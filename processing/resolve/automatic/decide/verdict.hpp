#pragma once

#include <span>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// The one rule. `peak` gets the area of the likeliest explanation, and an uncertainty whose 95 %
/// interval covers every one that stays plausible. The one that reaches furthest is its rival.
void give_verdict(std::span<const Explanation> explanations, Peak& peak);

}  // namespace coelute::resolve
