#pragma once

#include <span>
#include <utility>
#include <vector>

#include "processing/signal/peak_table.hpp"

namespace coelute::resolve {

using PeakTable = std::vector<signal::TablePeak>;

/// A peak of the standards by which other runs can be aligned: an analyte, or matrix or solvent.
struct Landmark {
  double apex_min = 0;
  double tolerance_min = 0;  ///< How far it moves on its own, or with its load.
  Vector spectrum;           ///< Over the whole grid, at the apex of the top standard's peak.
  Index analyte = -1;        ///< Negative if it is not in the method.
  Indices ions;              ///< If it has any, it is compared on these cells alone.

  /// See `spectral_difference`.
  double difference_to(const Vector& other) const;
};

/// How much later than the landmarks a run elutes.
struct Alignment {
  double shift_min = 0;
  double stretch = 0;
  double support = 0;  ///< The log odds against a run that has not moved.
  std::vector<std::pair<Index, double>> support_by_landmark;  ///< With each one's analyte.

  double offset_at(double time_min) const { return shift_min + stretch * time_min; }
  /// True if the run's other peaks show the move too, so that it does not rest on these alone.
  bool holds_without(const Indices& analytes) const;
};

/// The tall peaks of `table`, as landmarks that are not in the method.
std::vector<Landmark> landmarks_of(const PeakTable& table);

/// The shift, or the stretch, that best lays the landmarks on the peaks of `table`. A match counts
/// for more if the spectra agree, and if the run has few peaks that could match by chance.
Alignment align(std::span<const Landmark> landmarks, const PeakTable& table, Interval span);

}  // namespace coelute::resolve
