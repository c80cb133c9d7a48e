#pragma once

#include "processing/resolve/shape/run_fit.hpp"

namespace coelute {

/// Fits one run from nothing. A peak with the spectrum of one of the first `targets` members, such
/// as an isomer or any neighbour on a single-channel detector, does not show among the
/// interferents; where the residual holds one, it is added to the model.
void fit_with_look_alikes(RunFit& run, Index targets);

/// For when the run's other peaks have said how this one should elute. An analyte that is far from
/// that may have stretched to cover a look-alike, which is now searched for with the analyte held.
void reconsider_odd_peaks(RunFit& run, Index targets);

}  // namespace coelute
