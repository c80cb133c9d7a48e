#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "processing/resolve/automatic/identify/tabled_standards.hpp"

namespace coelute::resolve {

inline constexpr double kFewestScansSearched = 20;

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

/// Where one analyte is looked for, and what is found there.
struct CandidateSearch {
  /// What shows a candidate.
  enum class Basis {
    spectrum,    ///< All of `cells` together.
    named_ions,  ///< Every one of `cells`, which are the ions that the method names.
    ion_table,   ///< It is a compound of the top standard's ion table.
  };

  Index analyte = 0;
  std::size_t top = 0;  ///< The standard that holds most of the analyte.
  Indices cells;        ///< Rising. The top standard measures them at that time.
  Indices named;        ///< Those of the ions that the method names, in its order.
  Vector offsets_min;   ///< Per standard, how much later than `top` it elutes.
  Interval range;
  bool fixed_range = false;  ///< The method gives it, so only an apex within it counts.
  Basis basis = Basis::spectrum;
  std::vector<Candidate> candidates;  ///< The tallest first.

  /// True if the peak lies in the range, or has left it by no more than overload explains.
  bool reaches(const signal::TracePeak& peak) const;
};

/// A search around `time_min` on all the cells that are measured there. It has none if no standard
/// holds the analyte.
CandidateSearch begin_search(const Method& method, Index analyte, double time_min,
                             const TabledStandards& standards);

/// The cells that two rising lists have in common.
Indices shared_cells(const Indices& first, const Indices& second);

/// True if more than half of the shorter list's ions are in the other too.
bool share_most_ions(const Indices& first, const Indices& second);

/// The standards that show how an analyte's signal rises with its level.
struct LevelContrast {
  std::vector<std::size_t> standards;
  Vector levels;  ///< Per standard, over the highest.
  /// Over the standards. They cancel a constant, and the neighbours whose levels differ enough.
  Vector weights;
};

/// Of the standards for which `usable` holds. `times` has one for each analyte of the method, and
/// those within `window` are the neighbours.
LevelContrast level_contrast(const CandidateSearch& search, const Vector& times, Interval window,
                             const std::vector<StandardRun>& standards,
                             const std::function<bool(std::size_t)>& usable);

}  // namespace coelute::resolve
