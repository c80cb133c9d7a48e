#pragma once

#include <span>
#include <vector>

#include "processing/signal/gridded_run.hpp"

namespace coelute::resolve {

/// Enough of an analyte to recognise its peak without a fit.
struct Marker {
  double apex_min = 0;
  double sigma_min = 0;
  Indices cells;
  Vector weight;      ///< Per cell, one over the noise.
  Vector spectrum;    ///< Whitened, of unit length.
  double height = 0;  ///< In the top standard, in units of the noise.
};

/// A peak that has something of a marker's spectrum.
struct MarkerMatch {
  double shift_min = 0;
  double height = 0;
  double purity = 0;  ///< The cosine of the two spectra, with noise allowed for.
};

/// Such peaks within `reach` standard deviations of the marker's place.
std::vector<MarkerMatch> marker_matches(const Marker& marker, const signal::GriddedRun& run,
                                        double reach);

/// By how much the whole run has moved, if that is more than a fit would follow; else zero.
/// More analytes must be recognised at the new place than remain near the old.
double run_offset(std::span<const Marker> markers, const signal::GriddedRun& run);

}  // namespace coelute::resolve
