#pragma once

#include <string>

#include "daemon/store/database.hpp"

namespace coelute::cli {

/// A sequence's results for a chemist at a terminal: a row for each, then the counts, and what to
/// do about each kind of flag.
std::string result_table(store::Database& database, store::Id sequence_id);

}  // namespace coelute::cli
