#pragma once

#include "processing/signal/gridded_run.hpp"

namespace coelute::signal {

/// A scanning mass spectrometer reads each mass at another time, so the spectrum of a narrow peak
/// changes from its front to its rear. This is how much later the peaks of `run` appear for each
/// mass unit, in min. It is zero unless its tall peaks clearly agree on it.
double scan_skew(const GriddedRun& run, const ChannelGrid& grid);

}  // namespace coelute::signal
