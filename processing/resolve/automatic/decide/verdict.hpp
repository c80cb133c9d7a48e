#pragma once

#include <span>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// The one rule. `peak` gets the area of the likeliest explanation, and an uncertainty whose 95 %
/// interval covers every one that stays plausible. The one that reaches furthest is its rival.
void give_verdict(std::span<const Explanation> explanations, Peak& peak);

/// What a standard holds is known. So of its plausible readings, one that gives about its
/// `due_area` gains. It has no rival, since the curve will show if it is wrong.
Explanation reading_of_standard(std::span<const Explanation> explanations, double due_area);

}  // namespace coelute::resolve
