#pragma once

#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/common/standards.hpp"
#include "processing/resolve/shape/run_offset.hpp"

namespace coelute::resolve {

/// An analyte's peak as first found, in the standard that holds most of it.
struct Seed {
  Marker marker;
  std::size_t standard = 0;
  Vector shifts_min;  ///< Per standard, how much later than the marker it elutes.
};

/// Both have an entry for each analyte of the method.
struct LocatedAnalytes {
  std::vector<std::optional<Seed>> seeds;  ///< Empty where no standard shows a peak.
  std::vector<std::string> failures;       ///< Why the search failed, where it did.
};

/// Finds each analyte's peak from its rough retention time. A peak is preferred for being near,
/// tall and rising with the analyte's level; analytes whose levels rise together keep the method's
/// order.
LocatedAnalytes locate_analytes(const Method& method, const std::vector<StandardRun>& standards,
                                const Workspace& workspace);

}  // namespace coelute::resolve
