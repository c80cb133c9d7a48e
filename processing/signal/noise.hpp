#pragma once

#include <vector>

#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// A cell's variance is its channel's `floor`, plus `gain` times its signal above the background:
/// detectors that count ions or photons are noisier on a peak.
struct NoiseModel {
  Vector floor;
  double gain = 0;
  Vector weight;  ///< Per channel: one over the standard deviation on a typical standard's peak.

  /// Per cell of `signal`, whose columns are the channels `kept`, the variance once weighted.
  Matrix weighted_variance(const Matrix& signal, const Indices& kept) const;
};

/// Each channel less the level of its quiet scans, and never negative.
Matrix above_background(const Matrix& signal);

/// Each channel's variance between the peaks of `stretches`, from second differences in time.
/// Always positive, also for channels that an acquisition threshold keeps at zero.
Vector channel_variance(const std::vector<Matrix>& stretches);

/// The same where hardly a scan is free of peaks, whose curvature then passes for noise. That
/// curvature has only a few spectra, so what they leave is a bound on the noise.
Vector channel_variance_among_peaks(const std::vector<Matrix>& stretches);

/// The same for one trace, as a standard deviation.
double trace_noise_sd(const Vector& trace);

/// Adds to `floor` what the `peaks` of standards with about `rank` components show.
NoiseModel noise_model(Vector floor, const std::vector<Matrix>& peaks, Index rank);

/// The same for a few ions, which cannot show the noise by disagreeing with one another. It comes
/// from the roughness of the `peaks` alone.
NoiseModel ion_noise_model(Vector floor, const std::vector<Matrix>& peaks);

/// Per scan of `signal`, the variance of what any bilinear model gets wrong. It grows with the
/// peaks, since no detector is quite linear and no spectrum quite constant.
Vector bilinear_error(const Matrix& signal);

/// The largest singular value that white noise of unit variance is likely to give.
double noise_singular_value(Index rows, Index columns);

}  // namespace coelute::signal
