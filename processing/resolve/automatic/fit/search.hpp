#pragma once

#include <vector>

#include "processing/resolve/automatic/fit/run_fit.hpp"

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

/// True if the interferents have the profile of look-alike `j`, rather than that of the whole peak.
/// Then its spectrum differs a little from its member's, and it is another compound.
bool shows_own_spectrum(const RunFit& fit, Index j);

/// How unlikely it is that look-alike `j` is another compound, going by this run alone.
double stranger_cost(const RunFit& fit, Index j);

/// How much less look-alike `j` costs because other runs of the batch have it too.
double gain_of_recurring(const RunFit& fit, Index j);

/// All that look-alike `j` adds to the cost of the fit itself.
double look_alike_cost(const RunFit& fit, Index j);

/// The cost of the fit, plus that of all it has assumed.
double total_cost(const RunFit& fit);

}  // namespace coelute::resolve
