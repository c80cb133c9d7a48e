#pragma once

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute {

struct AreaEstimate {
  double area = 0;
  double noise_sd = 0;
  double ambiguity_sd = 0;
};

/// The area of `member`, with the doubts that the Gaussian fit leaves out: a look-alike that could
/// be the analyte or hide in it, and the limit that no interferent absorbs less than nothing.
AreaEstimate area_of(const Observation& seen, const Decomposition& parts, const Region& region,
                     Index member);

/// The share of the peak that its shape misses, beyond what standards and noise would explain.
double shape_misfit(const RunFit& fit, Index member);

}  // namespace coelute
