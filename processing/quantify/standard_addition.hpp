#pragma once

#include "processing/quantify/series.hpp"

namespace coelute::quantify {

/// Replaces the curve's estimates for every sample that has additions, and for those additions,
/// spikes and duplicates, by estimates at the sensitivity found in that sample's own matrix.
void apply_standard_additions(Series& series);

}  // namespace coelute::quantify
