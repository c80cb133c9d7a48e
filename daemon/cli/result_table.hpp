#pragma once

#include <string>

#include "daemon/store/database.hpp"

namespace coelute::cli {

/// A sequence's results for a chemist at a terminal: a row for each, then the counts, and what to
/// do about each kind of flag. A large method's routine results are only counted, unless
/// `every_result` is asked for.
std::string result_table(store::Database& database, store::Id sequence_id,
                         bool every_result = false);

/// The same in brief: a row for each analyte, with its retention time and its counts.
std::string analyte_table(store::Database& database, store::Id sequence_id);

}  // namespace coelute::cli
