#pragma once

#include <vector>

#include "daemon/base/json.hpp"
#include "processing/calibration/weighting.hpp"
#include "processing/quantify/method_validation.hpp"

// The figures that reports add to a stored calibration. docs/reports.md lists the keys.

namespace coelute::report {

base::Json weightings_json(const std::vector<calibration::WeightingTrial>& trials);
base::Json analyte_validation_json(const quantify::AnalyteValidation& validation,
                                   const Method& method);

}  // namespace coelute::report
