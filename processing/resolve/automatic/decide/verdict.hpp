#pragma once

#include <span>
#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// The one rule. `peak` gets the mean area of the likeliest explanation and of those near it, and
/// an uncertainty whose 95 % interval covers every one that stays plausible. The one that reaches
/// furthest is its rival.
void give_verdict(std::span<const Explanation> explanations, Peak& peak);

/// What a standard holds is known. So of its plausible readings, one that gives about its
/// `due_area` gains. Only those near that one are kept, since the curve will show if it is wrong.
void keep_readings_of_standard(std::vector<Explanation>& explanations, double due_area);

}  // namespace coelute::resolve
