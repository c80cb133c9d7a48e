#pragma once

#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/automatic/identify/level_image.hpp"

namespace coelute::resolve {

/// The peak of the standards that an analyte was matched to.
struct Location : Candidate {
  std::size_t top = 0;  ///< The standard that holds most of the analyte.
  Indices cells;
  Vector offsets_min;  ///< Per standard, how much later than `top` it elutes.
  /// The apex of another peak that matches the method's times nearly as well, if there is one.
  double other_candidate_min = kNoValue;
};

struct Identification {
  std::optional<Location> location;
  std::string problem;  ///< Why there is no location. It names the peaks that were found nearby.
};

/// Matches all the method's times to the standards' peaks at once. The times may be off together
/// by a few per cent, and each by a little more. Analytes whose levels rise together keep the
/// method's order, and share a peak only if it is wide enough to hold both. One entry per analyte.
std::vector<Identification> identify_analytes(const Method& method,
                                              const TabledStandards& standards,
                                              const Workspace& workspace);

}  // namespace coelute::resolve
