#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "processing/calibration/weighting.hpp"
#include "processing/quantify/calibration.hpp"
#include "processing/quantify/method_validation.hpp"

namespace coelute {

/// Keeps keys in the order written. A number without a value is written as null.
using ReportJson = nlohmann::ordered_json;

ReportJson json_of(const Flag& flag);
ReportJson json_of(const std::optional<FTest>& test);
ReportJson json_of(const Limits& limits);
ReportJson json_of(const Curve& curve, const Diagnostics& diagnostics);
ReportJson json_of(const std::vector<WeightingTrial>& trials);
ReportJson json_of(const AnalyteCalibration& calibration);
ReportJson json_of(const Calibration& calibration);
ReportJson json_of(const AnalyteValidation& validation);

/// Bytes that are not UTF-8 are replaced, not refused. `indent` below zero gives one line.
std::string json_text(const ReportJson& document, int indent = -1);

}  // namespace coelute
