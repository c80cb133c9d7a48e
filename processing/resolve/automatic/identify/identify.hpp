#pragma once

#include <vector>

#include "processing/resolve/automatic/identify/location.hpp"

namespace coelute::resolve {

/// Finds each analyte's peak in the standards and, in mass spectra, its own ions. One entry per
/// analyte.
std::vector<Identification> identify_analytes(const Method& method,
                                              const TabledStandards& standards,
                                              const Workspace& workspace);

}  // namespace coelute::resolve
