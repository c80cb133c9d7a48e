#pragma once

#include <optional>
#include <span>
#include <string>

#include "processing/calibration/table_fit.hpp"

namespace coelute {

/// What `coelute calibrate` prints. `table` is every row, fitted or not.
std::string table_fit_json(const TableFit& fit, std::span<const Point> table,
                           const std::optional<Prediction>& prediction);
std::string table_fit_text(const TableFit& fit, std::span<const Point> table,
                           const std::optional<Prediction>& prediction);

}  // namespace coelute
