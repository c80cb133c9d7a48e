#pragma once

#include <vector>

#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"
#include "processing/signal/chromatogram.hpp"

// How the spectrum of an integrated peak compares with the standards'.

namespace coelute::manual {

/// A qualifier ion's area, as a share of the quantifier's.
struct IonRatio {
  double ion = 0;
  double expected_pct = kNoValue;
  double found_pct = kNoValue;
  double noise_pct = 0;  ///< The standard deviation of `found_pct`.

  /// Relative to the expected ratio.
  double deviation_pct() const { return 100 * (found_pct / expected_pct - 1); }
};

struct IonRatios {
  double quantifier = kNoValue;
  std::vector<IonRatio> qualifiers;

  /// The largest deviation that noise does not explain. No value without a qualifier.
  double worst_deviation_pct() const;
};

/// Of the ions that the method names, or else the four strongest of the `standard`. Each is
/// integrated over `scans`.
IonRatios ion_ratios(const Run& run, signal::ScanRange scans, Baseline baseline,
                     const Analyte& analyte, const Evidence& standard);

/// The cosine between the `standard`'s spectrum and the areas over `scans`, with what noise
/// explains removed. No value for a single channel.
double spectral_match(const Run& run, signal::ScanRange scans, Baseline baseline, Detector detector,
                      const Evidence& standard);

}  // namespace coelute::manual
