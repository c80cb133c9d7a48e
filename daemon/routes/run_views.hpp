#pragma once

#include "daemon/base/json.hpp"
#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"

// A run, reduced to what a screen can show. No peak is lost in the thinning.

namespace coelute::routes {

/// The sum of each scan. Of a stand-alone EEM, the sum at each emission wavelength.
base::Json trace_json(const Run& run);

/// Time by channel within `times`. For EEMs, emission by excitation, of the scan nearest `apex`.
base::Json map_json(const Run& run, Interval times, double apex_min);

}  // namespace coelute::routes
