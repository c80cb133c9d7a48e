#pragma once

#include <string>

#include "processing/quantify/calibration.hpp"

namespace coelute {

/// A calibration as one JSON object, for the store, reports and the dashboard: its sets, and for
/// each analyte the curve, points, tests, scatter, limits and flags. A figure without a value is
/// null. docs/reports.md lists the keys.
std::string calibration_json(const Calibration& calibration);

}  // namespace coelute
