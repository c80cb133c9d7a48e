#pragma once

#include "processing/resolve/automatic/identify/claims.hpp"

namespace coelute::resolve {

/// A crowd is a run of analytes that name no ions, and whose peaks or stated times nearly coincide.
/// Each gets its own profile where the lags of the ions allow it. The rest are pooled, or are left
/// to the fit of their whole spectra.
void settle_crowds(Claims& claims, const TabledStandards& standards);

}  // namespace coelute::resolve
