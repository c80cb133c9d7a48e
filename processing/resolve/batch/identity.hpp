#pragma once

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute {

struct Identity {
  double spectral_match = kNoValue;
  double ion_ratio_deviation_pct = kNoValue;
};

/// Compares the spectrum under the peak of `member` with the standards'. A foreign spectrum that
/// has the peak's very profile cannot be told from the peak's own, so it counts against the match;
/// one that is resolved in time does not.
Identity identity_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member, Detector detector);

}  // namespace coelute
