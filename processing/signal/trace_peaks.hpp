#pragma once

#include <vector>

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// A peak rises and falls by this many standard deviations of the noise: a signal-to-noise ratio
/// of about 3 by the pharmacopoeias' peak-to-peak measure.
inline constexpr double kLeastRise = 7;

/// A Gaussian's width at half height, in standard deviations.
inline constexpr double kHalfHeightWidth = 2.3548;

/// A peak of one trace, as a chromatography data system integrates it.
struct TracePeak {
  double apex_min = 0;
  double centroid_min = 0;  ///< Of its part above a tenth of its height.
  double height = 0;
  double width_min = 0;  ///< At half height.
  double area = 0;
  Interval limits;  ///< Where it meets the baseline, or the valley before its neighbour.
  Index first = 0;  ///< The scans of `limits`.
  Index last = 0;
  Vector baseline;    ///< From `first` to `last`.
  bool alone = true;  ///< It returns to the baseline on both sides.

  double sigma_min() const { return width_min / kHalfHeightWidth; }
};

/// An apex, and the lowest scans between it and its neighbours.
struct Summit {
  Index before = 0;
  Index apex = 0;
  Index after = 0;
};

/// The apexes of `y` from which it falls by `least` on both sides, in order of time.
std::vector<Summit> find_summits(const Vector& y, double least);

/// The peaks of `trace`, in order of time. Its background has been roughly removed. Fused peaks
/// share a straight baseline and are divided at their valleys. A dip is not a peak, and a peak
/// beside one ends where the dip begins.
std::vector<TracePeak> trace_peaks(const Vector& time, const Vector& trace, double noise_sd);

/// Measures `peak` again, above the straight line between the trace's values at its limits.
void measure_between_valleys(TracePeak& peak, const Vector& time, const Vector& trace);

}  // namespace coelute::signal
