#pragma once

#include <utility>
#include <vector>

#include "processing/model/peak.hpp"
#include "processing/model/run.hpp"

namespace coelute::resolve {

struct LibrarySpectrum {
  bool is_analyte = false;
  double apex_min = 0;
  std::vector<std::pair<double, double>> ions;  ///< m/z, and its share of the base peak.
};

/// The whole mass spectrum of each component that `evidence` shows in `run`. A fit may have used
/// only a few ions, which are too few for a library search. So every ion's trace is regressed on
/// the resolved profiles and a baseline. Empty for SRM, which has no spectra.
std::vector<LibrarySpectrum> library_spectra(const Run& run, const Evidence& evidence);

}  // namespace coelute::resolve
