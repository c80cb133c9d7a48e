#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/learn/standards.hpp"
#include "processing/resolve/shape/run_offset.hpp"

namespace coelute {

/// An analyte's peak as first found, in the standard that holds most of it.
struct Seed {
  Marker marker;
  std::size_t standard = 0;
};

/// Finds each analyte's peak from its rough retention time. A peak is preferred for being near,
/// tall and rising with the analyte's level; analytes whose levels rise together keep the method's
/// order. Empty where no standard shows one.
std::vector<std::optional<Seed>> locate_analytes(const Method& method,
                                                 const std::vector<StandardRun>& standards,
                                                 const Workspace& workspace);

/// True if the standards cannot tell the two analytes apart by their levels.
bool rise_together(const std::vector<StandardRun>& standards, Index first, Index second);

}  // namespace coelute
