#pragma once

#include <vector>

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// A Gaussian's width at half height, in standard deviations.
inline constexpr double kHalfHeightWidth = 2.3548;

/// What a peak of one place and width would look like in every channel, whatever the baseline.
struct FilteredPeak {
  Vector height;        ///< Per channel. A Gaussian of the filter's width gives its own height.
  double noise_sd = 0;  ///< Of each height, for noise of unit variance. Zero if out of range.
};

/// Applies a Ricker wavelet, made blind to straight lines on the scans at hand. Over widths, the
/// response to a Gaussian is largest at the Gaussian's own `sigma_min`.
FilteredPeak filter_peak(const Vector& time, const Matrix& signal, double apex_min,
                         double sigma_min);

/// A place and width at which the filter's response is greatest.
struct Bump {
  double apex_min = 0;
  double sigma_min = 0;
  double height = 0;  ///< The length of `spectrum`, less what noise gives it.
  Vector spectrum;
};

/// The bumps in `range` that stand clear of the noise of the whitened `signal`.
std::vector<Bump> find_bumps(const Vector& time, const Matrix& signal, Interval range,
                             double widest_sigma_min);

}  // namespace coelute::signal
