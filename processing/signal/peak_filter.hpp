#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute {

/// What a peak of one place and width would look like in every channel, whatever the baseline.
struct FilteredPeak {
  Vector height;        ///< Per channel. A Gaussian of the filter's width gives its own height.
  double noise_sd = 0;  ///< Of each height, for noise of unit variance. Zero if out of range.
};

/// Applies a Ricker wavelet, made blind to straight lines on the scans at hand. Over widths, the
/// response to a Gaussian is largest at the Gaussian's own `sigma_min`.
FilteredPeak filter_peak(const Vector& time, const Matrix& signal, double apex_min,
                         double sigma_min);

}  // namespace coelute
