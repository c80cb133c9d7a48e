#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/resolve/automatic/identify/candidates.hpp"

namespace coelute::resolve {

/// The candidate that an analyte's stated time was matched to.
struct TimeMatch {
  const Candidate* candidate = nullptr;  ///< Null if none is left for it.
  /// The apex of another that matches the method's times nearly as well, if there is one.
  double other_candidate_min = kNoValue;
  /// The analyte stated next after it, if only their order tells the two apart.
  std::optional<Index> next_in_mixture;
};

/// Matches all the method's times at once. They may be off together by a few per cent, and each by
/// a little more. Analytes that neither levels nor ions tell apart keep the method's order, and
/// share a peak only if it is wide enough to hold both. One entry per analyte, as in `searches`.
std::vector<TimeMatch> match_times(const Method& method, std::span<const CandidateSearch> searches,
                                   const std::vector<StandardRun>& standards);

/// True if the two are so near that they must be one peak.
bool same_peak(const TabledPeak& first, const TabledPeak& second);

}  // namespace coelute::resolve
