#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "processing/calibration/curve.hpp"
#include "processing/model/import_options.hpp"

namespace coelute::tables {

/// Reads a table of concentrations and responses, as a spreadsheet saves it. The columns are found
/// by their headings; without known headings there must be two, the concentration first.
/// Throws InputError.
std::vector<calibration::Point> read_response_table(
    std::string_view bytes, const std::string& file,
    DecimalMark decimal_mark = DecimalMark::automatic);

}  // namespace coelute::tables
