#pragma once

#include <span>
#include <vector>

#include "processing/resolve/automatic/fit/run_fit.hpp"

namespace coelute::resolve {

/// The look-alikes that several of `fits`, one for each run of a batch, have at the same place. A
/// fit may be null.
std::vector<RecurringPeak> recurring_peaks(std::span<const RunFit* const> fits, Index targets);

}  // namespace coelute::resolve
