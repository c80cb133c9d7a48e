#pragma once

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// A peak of one trace, integrated between the places where it meets the baseline or a valley.
struct Integral {
  double area = 0;
  double height = 0;
  double apex_min = 0;
  Vector weights;   ///< `weights.dot(trace)` is the area: the baseline's subtraction included.
  Vector baseline;  ///< Per scan.
  Index first = 0;  ///< The scans at which it starts and ends.
  Index last = 0;
};

/// Integrates the tallest peak whose apex is in `apex_range`, above a straight baseline that is
/// taken from the scans beside it. With no peak there, it integrates `usual` instead, so that an
/// absent analyte gives zero within the noise. `trace` has at least five scans.
Integral integrate_peak(const Vector& time, const Vector& trace, double noise_sd,
                        Interval apex_range, Interval usual);

}  // namespace coelute::signal
