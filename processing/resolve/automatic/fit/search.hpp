#pragma once

#include <vector>

#include "processing/resolve/automatic/fit/fit_cost.hpp"

namespace coelute::resolve {

/// The fits of one window that are worth weighing, the cheapest first.
using Fits = std::vector<RunFit>;

/// Fits `start` from its expected places and from the best others. Then adds look-alikes and
/// baseline steps, one at a time, while one pays for itself. A look-alike has the spectrum of one
/// of the first `targets` members, as an isomer or any neighbour on one channel does. So it does
/// not show among the interferents, and has to be found by its shape.
Fits search_fits(const RunFit& start, Index targets);

/// Fits `fits` again after their priors have changed, and searches on from the best.
void revise_fits(Fits& fits, Index targets);

}  // namespace coelute::resolve
