#pragma once

#include <vector>

#include "processing/signal/peak_table.hpp"

namespace coelute::signal {

/// The peak table of a run of mass spectra. Each ion's peaks are found in its own trace, and those
/// with one apex make a compound. So it divides compounds that are one peak in the total signal,
/// down to about half a standard deviation apart. A spectrum is zero at every other ion.
std::vector<TablePeak> ion_table(const GriddedRun& run, double bin_min);

}  // namespace coelute::signal
