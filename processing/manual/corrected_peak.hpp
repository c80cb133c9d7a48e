#pragma once

#include <optional>
#include <span>
#include <string>

#include "processing/model/correction.hpp"
#include "processing/model/peak.hpp"

namespace coelute::manual {

/// What `Peak::algorithm` is for a corrected peak.
inline constexpr const char* kManualAlgorithm = "manual";

/// The peak that stands in for `automatic`, in the unit of area of its resolver. `standards` are
/// the analyte's peaks from that resolver, with their evidence. None if they no longer show the
/// correction's channel, or if the run cannot be compared with them.
std::optional<Peak> corrected_peak(const Peak& automatic, const Correction& correction,
                                   std::span<const Peak> standards, Detector detector);

/// Such as "254 nm", "m/z 91" or "609>195".
std::string channel_name(Channel channel, Detector detector);

/// What was done, such as "integrated the peak from 3.1 to 3.4 min at 254 nm".
std::string describe(const Correction& correction, Detector detector);

}  // namespace coelute::manual
