#pragma once

#include "daemon/store/database.hpp"
#include "daemon/views/run_views.hpp"
#include "processing/model/method.hpp"

namespace coelute::views {

/// The peaks of an injection in order of time, with their heights and areas in `trace`: the
/// analytes that were detected, the compounds that were resolved from them, and the trace's other
/// peaks.
base::Json peak_table_json(store::Database& database, store::Id injection_id, const Run& run,
                           const ShownTrace& trace);

}  // namespace coelute::views
