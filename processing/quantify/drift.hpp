#pragma once

#include "processing/quantify/points.hpp"
#include "processing/quantify/series.hpp"

namespace coelute::quantify {

/// Finds how the sensitivity changed among the standards of one sequence, and divides their
/// responses by that.
void correct_standards_for_drift(const Analyte& analyte, StandardPoints& gathered,
                                 AnalyteCalibration& calibration);

/// Divides the response of the injection at `position`, counted from 1, by that sensitivity.
void correct_for_drift(const AnalyteCalibration& calibration, std::size_t position, Entry& entry);

/// Checks do not calibrate. But if those around a sample are clearly off, its interval is extended
/// to the result that they would give.
void allow_for_checks(Series& series);

}  // namespace coelute::quantify
