#pragma once

#include <vector>

#include "processing/signal/gridded_run.hpp"
#include "processing/signal/trace_peaks.hpp"

namespace coelute::signal {

/// A peak over all channels. Its height and area are in units of the noise.
struct TablePeak : TracePeak {
  Vector spectrum;  ///< At its apex, above the background, in the unit of the signal given.
};

/// The peaks of a stretch of a run, found with no model of shape or spectrum. `signal` has noise of
/// unit variance in every channel.
std::vector<TablePeak> peak_table(const Vector& time, const Matrix& signal);

/// The same for a whole run, with scans averaged over `bin_min`. Spectra cover the whole grid.
std::vector<TablePeak> peak_table(const GriddedRun& run, double bin_min);

/// `signal` less a background that is too stiff to follow any peak in it.
Matrix without_background(const Matrix& signal);

/// The tangent of the angle between two spectra: the part of one that the other cannot explain,
/// over the part that it can.
double spectral_difference(const Vector& first, const Vector& second);

}  // namespace coelute::signal
