#pragma once

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute::resolve {

struct Identity {
  double spectral_match = kNoValue;
  double ion_ratio_deviation_pct = kNoValue;
};

/// Compares the spectrum under the peak of `member` with the standards'. An interferent with the
/// same profile as the peak cannot be told from it, so it lowers the match. One that is resolved in
/// time does not.
Identity identity_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member, Detector detector);

}  // namespace coelute::resolve
