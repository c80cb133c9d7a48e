#pragma once

#include <optional>
#include <span>
#include <string>

#include "processing/calibration/table_fit.hpp"

namespace coelute::report {

/// What `coelute calibrate` prints. `table` is every row, fitted or not.
std::string table_fit_json(const calibration::TableFit& fit,
                           std::span<const calibration::Point> table,
                           const std::optional<calibration::Prediction>& prediction);
std::string table_fit_text(const calibration::TableFit& fit,
                           std::span<const calibration::Point> table,
                           const std::optional<calibration::Prediction>& prediction);

}  // namespace coelute::report
