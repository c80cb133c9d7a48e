#pragma once

#include "daemon/settings/section.hpp"
#include "processing/model/calibration_options.hpp"
#include "processing/model/qc_limits.hpp"

namespace coelute::settings {

/// The keys of a `calibration` object that only the method as a whole has.
void declare_sets(Section& keys, SetOptions& options);

/// Those that say what the standards' levels mean. They too hold for the whole method.
void declare_levels(Section& keys, LevelOptions& options);

/// The keys of a `calibration` object, in a method or in one of its analytes.
void declare_curve(Section& keys, CurveOptions& options);

/// The keys of a `qc` object, in a method or in one of its analytes.
void declare_qc(Section& keys, QcLimits& limits);
void declare_validation(Section& keys, ValidationLimits& limits);

}  // namespace coelute::settings
