#pragma once

#include <optional>

#include "processing/model/peak.hpp"
#include "processing/resolve/automatic/decide/readings.hpp"
#include "processing/signal/gridded_run.hpp"

namespace coelute::resolve {

/// Whitened and summed over a peak, per unit of its part along the analyte's spectrum.
struct PeakSpectrum {
  Vector values;
  double noise = 0;  ///< The expected square of the noise in them.

  /// The length of its part that is not the analyte's, beyond noise.
  double impurity() const;
  /// The same, or its distance from a `standard`'s if that is less.
  double impurity_beyond(const PeakSpectrum& standard) const;
};

/// A peak as a data system integrates it, in the chromatogram of the analyte's spectrum. That needs
/// no shape. The other figures show whether anything else lies within its limits.
struct Integral {
  Peak peak;  ///< Its ambiguity and spectral match are left to `IntegralCheck`.
  /// On all the channels that tell of its identity, and on those that bear on its area.
  PeakSpectrum whole, in_bands;
  double breadth_min = 0;   ///< The square of the area, over the area of the square.
  double tilt = 0;          ///< How far its baseline rises under it, as a share of its height.
  double raw_tilt = 0;      ///< The same with the background, which is removed before that.
  double run_widening = 0;  ///< The logarithm of how much wider the run's other peaks are.
  double shift_cost = 0;    ///< Of eluting where it does.
};

/// Empty unless the target has a peak of its own. `fit` tells which of its neighbours are there. It
/// is null if the fit failed.
std::optional<Integral> integrate_target(const Target& target, const RunFit* fit);

}  // namespace coelute::resolve
