#pragma once

#include "daemon/report/json_forms.hpp"
#include "processing/model/resolve_options.hpp"
#include "processing/model/run.hpp"

// A run, reduced to what a screen can show. No peak is lost in the thinning.

namespace coelute {

/// The sum of each scan. Of a stand-alone EEM, the sum at each emission wavelength.
ReportJson trace_json(const Run& run);

/// Time by channel within `times`. For EEMs, emission by excitation, of the scan nearest `apex`.
ReportJson map_json(const Run& run, Interval times, double apex_min);

}  // namespace coelute
