#pragma once

namespace coelute {

/// The limits behind an analyte's flags.
struct QcLimits {};

}  // namespace coelute
