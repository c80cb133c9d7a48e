#pragma once

#include <optional>
#include <string>

#include "processing/resolve/automatic/identify/candidates.hpp"

namespace coelute::resolve {

/// The ions on which an analyte is measured, because the standards show no other compound on them.
struct OwnIons {
  Indices cells;    ///< Rising.
  Vector response;  ///< Per cell, its height in the top standard.
  Indices named;  ///< The places in `cells` of those that the method names, in the method's order.
  bool are_clean = false;  ///< Those that it is learned on show no other peak in the top standard.
  /// Another analyte elutes so close that the standards cannot show whether it adds to a named ion.
  bool may_be_shared = false;
  /// The lowest of the analytes that have these same cells, as isomers do, and are fitted together.
  Index group = 0;
  /// An analyte whose ions could not be told from these. They are then the ions of both.
  std::optional<Index> pooled_with;
};

/// The peak of the standards that an analyte was matched to.
struct Location : Candidate {
  std::size_t top = 0;  ///< The standard that holds most of the analyte.
  Indices cells;        ///< Those that its shape is learned on.
  Vector offsets_min;   ///< Per standard, how much later than `top` it elutes.
  /// The apex of another peak that matches the method's times nearly as well, if there is one.
  double other_candidate_min = kNoValue;
  CandidateSearch::Basis basis = CandidateSearch::Basis::spectrum;
  Indices named;                ///< The cells of the ions that the method names, in its order.
  std::optional<OwnIons> ions;  ///< Without them it is measured on its whole spectrum.

  /// Only analytes of one group are fitted together.
  Index group() const { return ions ? ions->group : -1; }
};

struct Identification {
  std::optional<Location> location;
  std::string problem;  ///< Why there is no location. It names the peaks that were found nearby.
};

}  // namespace coelute::resolve
