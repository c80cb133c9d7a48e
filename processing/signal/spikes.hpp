#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// The scans of `trace` that jump away from their neighbours and straight back, as from a bubble
/// or an electrical pulse. A peak of more than about 1.5 scans at half height is never one.
Indices find_spikes(Vector trace);

/// What a scan would hold by the cubic through the two scans on either side, given their sums.
inline double bridged(double nearest_two, double next_two) {
  return (4 * nearest_two - next_two) / 6;
}

}  // namespace coelute::signal
