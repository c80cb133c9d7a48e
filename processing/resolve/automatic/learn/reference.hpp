#pragma once

#include <optional>
#include <string>
#include <vector>

#include "processing/resolve/automatic/identify/location.hpp"
#include "processing/resolve/common/region.hpp"

namespace coelute::resolve {

/// An analyte's peak in one standard.
struct StandardPeak {
  std::size_t standard = 0;
  Elution elution = Elution::Zero();
  Elution variance = Elution::Zero();  ///< Of its measurement.
};

/// What the standards show of one analyte.
struct Reference {
  std::string problem;  ///< Why nothing was learned; empty if it was.
  PeakShape shape;
  Indices cells;  ///< Those of its own `ions`, or else all that are measured at its time.
  std::optional<OwnIons> ions;
  Vector spectrum;      ///< Over the whole grid, of unit length, zero outside `cells`.
  double warp_sd = 0;   ///< How much the shape varies beyond shift, width and tailing.
  double shape_sd = 0;  ///< How well the shape is known.
  /// How well the standards divide it from its neighbours, as a share of its area.
  double division_sd = 0;
  std::vector<StandardPeak> peaks;
  std::vector<UnlistedPeak> unlisted;  ///< Near it.

  Interval limits;                        ///< Of its peak in the standards' peak tables.
  Interval recorded;                      ///< The time that the top standard covers.
  double other_candidate_min = kNoValue;  ///< See `Location`.
  /// A listed analyte that the standards cannot divide from this one. Neither has a result.
  std::optional<Index> indivisible_from;
  /// A listed analyte close by that was not found in the standards. It may be part of this peak.
  std::optional<Index> lost_neighbour;

  /// See `Location`.
  Index group() const { return ions ? ions->group : -1; }
  bool learned() const { return problem.empty(); }
};

}  // namespace coelute::resolve
