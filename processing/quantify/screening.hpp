#pragma once

#include <vector>

#include "processing/quantify/calibration.hpp"

namespace coelute::quantify {

/// The tolerance of a back-calculated standard.
double tolerance_pct(const QcLimits& limits, double level, double lowest_level);

/// Marks as outliers the standards that lie off a robust line (least median of squares) and also
/// miss their tolerance against the curve of the others. At most a quarter of them go.
void screen_standards(const Analyte& analyte, std::vector<CalibrationPoint>& points);

/// Takes out the lowest level, again and again, while it misses its tolerance against the line of
/// at least three higher ones. Such a peak is lost in its baseline, which says nothing against the
/// rest of the curve. Returns the largest miss, as a response.
double set_aside_lowest(const Analyte& analyte, std::vector<CalibrationPoint>& points);

/// Marks the vials whose response to an internal standard is out of its limits, against the median.
void screen_internal_standard(const QcLimits& limits, std::vector<CalibrationPoint>& points);

}  // namespace coelute::quantify
