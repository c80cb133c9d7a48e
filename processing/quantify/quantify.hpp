#pragma once

#include <vector>

#include "processing/model/method.hpp"
#include "processing/model/result.hpp"
#include "processing/quantify/calibration.hpp"
#include "processing/quantify/sequence.hpp"
#include "processing/quantify/series.hpp"

namespace coelute::quantify {

/// Turns a sequence's peaks into concentrations, intervals and limits, before any QC rule.
/// `calibration` is null when there is none. Fills `results` with one `Results` per injection, and
/// returns one series per analyte. The series point into `results` and the other arguments.
std::vector<Series> estimate_concentrations(const Method& method, const Calibration* calibration,
                                            const MeasuredSequence& sequence,
                                            std::vector<Results>& results);

}  // namespace coelute::quantify
