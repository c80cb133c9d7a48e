#pragma once

#include <memory>

#include "processing/resolve/common/standards.hpp"
#include "processing/resolve/engine.hpp"

namespace coelute::resolve {

/// For runs with a time axis. Every analyte is first fitted to its learned spectrum and shape,
/// which is the answer of `auto`. An analyte with another algorithm gets that algorithm's area, and
/// the disagreement between the two widens its interval.
std::unique_ptr<Engine> chromatogram_engine(const Method& method, const Standards& references,
                                            const Workspace& workspace);

}  // namespace coelute::resolve
