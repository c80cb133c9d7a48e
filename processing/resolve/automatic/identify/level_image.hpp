#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/automatic/identify/alignment.hpp"
#include "processing/resolve/common/standards.hpp"

namespace coelute::resolve {

/// The standards, and the peak table of each.
struct TabledStandards {
  const std::vector<StandardRun>& runs;
  std::vector<PeakTable> tables;
};

/// An analyte's peak in one standard, as a peak table gives it.
struct TabledPeak {
  double apex_min = 0;
  double sigma_min = 0;
  Interval limits;
  double lag_min = 0;  ///< From its apex to its centroid.
};

/// A peak that rises with an analyte's level, near its stated time.
struct Candidate : TabledPeak {
  double height = 0;
  Vector spectrum;  ///< On the search's `cells`, in the signal's unit.
  /// The same peak in each standard where it can be followed, on that standard's own time axis.
  std::vector<std::optional<TabledPeak>> followed;
};

struct CandidateSearch {
  std::size_t top = 0;  ///< The standard that holds most of the analyte.
  Indices cells;        ///< Those that it measures at that time.
  Vector offsets_min;   ///< Per standard, how much later than `top` it elutes.
  std::vector<Candidate> candidates;
};

/// The standards are aligned and regressed on the analyte's level. The matrix, and analytes whose
/// levels differ from its own, cancel out of that image, and its peaks near the time
/// `times(analyte)` are the candidates. `times` has one for each analyte of the method.
CandidateSearch find_candidates(const Method& method, Index analyte, const Vector& times,
                                const TabledStandards& standards);

/// The method's rough retention time, or the middle of its window.
double expected_time(const Analyte& analyte);

}  // namespace coelute::resolve
