#pragma once

#include "processing/quantify/calibration.hpp"
#include "processing/quantify/points.hpp"

namespace coelute::quantify {

/// Adds the flags that a fitted curve earns. Most only inform; one that puts its numbers in
/// doubt sends them to review.
void judge_calibration(const Analyte& analyte, const StandardPoints& gathered,
                       AnalyteCalibration& calibration);

}  // namespace coelute::quantify
