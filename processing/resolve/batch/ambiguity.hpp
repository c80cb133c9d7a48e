#pragma once

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute::resolve {

struct AreaEstimate {
  double area = 0;
  double noise_sd = 0;
  double ambiguity_sd = 0;
};

/// The area of `member`, with the uncertainties that the Gaussian fit leaves out. A look-alike may
/// be the analyte, or may hide in its peak. The area is also limited, because no interferent has a
/// negative signal.
AreaEstimate area_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member);

/// The share of the peak that its shape misses, beyond what standards and noise would explain.
double shape_misfit(const RunFit& fit, Index member);

}  // namespace coelute::resolve
