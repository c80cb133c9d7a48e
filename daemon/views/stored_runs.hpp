#pragma once

#include "daemon/store/database.hpp"
#include "processing/model/correction.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"

namespace coelute::views {

/// Throws `InputError` if the file cannot be read as a run.
Run stored_run(store::Database& database, store::Id file_id, const Method& method);

/// The wavelength at which the method's analytes show best together, going by the standards of a
/// calibration. No value for mass spectra, whose analytes share no ion.
Channel usual_channel(store::Database& database, const Method& method, store::Id calibration_id);

/// Whether a component of the evidence `own` is this other analyte.
bool is_the_analyte(const Component& component, const Evidence& own, const Evidence& analyte);

}  // namespace coelute::views
