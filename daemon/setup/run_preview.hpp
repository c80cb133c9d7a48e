#pragma once

#include <vector>

#include "processing/model/run.hpp"
#include "processing/signal/find_peaks.hpp"

// What can be told of a run before there is a method.

namespace coelute::setup {

/// The one that the file states. Else `single` for one channel, a mass spectrometer if a channel is
/// too low to be a wavelength, and else a diode array.
Detector likely_detector(const Run& run);

/// Those of `find_peaks` that a chemist would also see as peaks, in their strongest channel.
std::vector<signal::FoundPeak> visible_peaks(const Run& run);

}  // namespace coelute::setup
