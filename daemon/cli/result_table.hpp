#pragma once

#include <string>

#include "daemon/store/database.hpp"

namespace coelute {

/// A sequence's results for a chemist at a terminal: a row for each, then the counts, and what to
/// do about each kind of flag.
std::string result_table(Database& database, Id sequence_id);

/// Such as "12.34 ± 0.56": as many decimals as give the half-width two figures.
std::string with_uncertainty(double value, double half_width);

}  // namespace coelute
