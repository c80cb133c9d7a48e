#pragma once

#include <vector>

#include "processing/model/correction.hpp"
#include "processing/model/peak.hpp"

namespace coelute::manual {

/// A peak that could be taken for the analyte in place of the resolver's choice.
struct OtherPeak {
  double apex_min = 0;
  double width_min = 0;  ///< At half height.
  double height = 0;     ///< In the signal's unit.
  /// The resolved compound, if it is one. Otherwise the chromatogram is integrated within `limits`.
  const Component* component = nullptr;
  Interval limits;
  Baseline baseline = Baseline::valley;
};

/// In order of time: the compounds that were resolved from the analyte in `evidence`, and the rest
/// of the peaks in the chromatogram of `cell`.
std::vector<OtherPeak> other_peaks(const Run& run, std::size_t cell, Detector detector,
                                   const Evidence& evidence);

/// A compound of `evidence` as it shows in `channel`.
OtherPeak resolved_peak(const Evidence& evidence, const Component& component, Detector detector,
                        Channel channel);

}  // namespace coelute::manual
