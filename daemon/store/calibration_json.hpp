#pragma once

#include <optional>

#include "daemon/base/json.hpp"
#include "processing/quantify/calibration.hpp"

// The form in which a calibration is stored. Reports and the dashboard show it as it is, so a key
// that is released must stay. A figure without a value is null. docs/reports.md lists the keys.

namespace coelute::store {

/// Its sets, and for each analyte the curve, points, tests, scatter, limits and flags.
base::Json json_of(const quantify::Calibration& calibration, const Method& method);

base::Json json_of(const quantify::AnalyteCalibration& calibration, const Method& method);
base::Json json_of(const calibration::Curve& curve, const calibration::Diagnostics& diagnostics);
base::Json json_of(const calibration::Limits& limits);
base::Json json_of(const std::optional<calibration::FTest>& test);
base::Json json_of(const Flag& flag, const Method& method, Role role);

}  // namespace coelute::store
