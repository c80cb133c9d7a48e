#pragma once

#include "processing/resolve/shape/run_fit.hpp"

namespace coelute::resolve {

/// Fits one run from nothing. A peak with the spectrum of one of the first `targets` members, such
/// as an isomer or any neighbour on a single-channel detector, does not show among the
/// interferents; where the residual holds one, it is added to the model.
void fit_with_look_alikes(RunFit& run, Index targets);

/// Call this once the run's other peaks have shown how this one should elute. An analyte that is
/// far from that may have widened to cover a look-alike, so the look-alike is searched for with the
/// analyte held in place.
void refit_deviant_peaks(RunFit& run, Index targets);

}  // namespace coelute::resolve
