#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/resolve/automatic/decide/explanation.hpp"
#include "processing/resolve/automatic/decide/lobes.hpp"

namespace coelute::resolve {

/// A peak stands this many times its uncertainty above zero before it is a witness.
inline constexpr double kClearPeak = 8;
/// Sound peaks differ from the standards' by this much, as the size of a `Deformation`.
inline constexpr double kUsualDeformation = 0.3;

/// What one clear peak shows of the run that it is in.
struct Witness {
  MeasuredElution elution;
  Deformation deformation;
  double area = 0;
  std::vector<Lobe> lobes;
  double main_area = 0;  ///< Without its lobes.
  std::size_t region = 0;
  bool is_known = false;  ///< The list says that the run holds it.
  bool is_likely = true;  ///< Otherwise it is a witness only of a change in its spectrum.
  Vector gained;  ///< What its spectrum has gained, relative to its length. Empty if nothing.
  /// The length of that, beyond what a fault of the instrument explains.
  double spectrum_change = 0;

  // What the same analyte shows in the rest of the batch.

  bool recurs = false;  ///< Most runs have much the same change of spectrum.
  bool steady = false;  ///< They even agree closely on it.
  /// The largest `spectrum_change` in a run that is known to hold it, and how near the nearest such
  /// run's `gained` is to this one's. No value unless such a run has a change.
  double known_change = kNoValue;
  double from_known = kNoValue;
  bool steady_lobes = false;        ///< Its lobes keep their shares while its area varies.
  std::vector<Lobe> lasting_lobes;  ///< Those that most runs have, though its area varies.
  double usually_unlike = 0;        ///< The mean `unlikeness` of its deformed peaks.

  Index analyte() const { return elution.analyte; }
};

using Witnesses = std::span<const Witness>;

/// The few of a run's witnesses, which are in the order of their regions, that are nearest to one
/// region. They say as much as all would, and keep the work in proportion to the analytes.
Witnesses nearest_witnesses(Witnesses all, std::size_t region);

/// Empty unless the likeliest of `explanations` has a clear peak.
std::optional<Witness> witness_of(const Target& target, std::span<const Explanation> explanations);

/// The witness of `analyte`, or one that shows nothing.
const Witness& own_witness(Witnesses witnesses, Index analyte);

/// For each other analyte of the run, in rising order: from 0 if it is deformed just as this peak
/// is, to 1 if it is not.
std::vector<double> unlikeness(const Deformation& deformation, Index analyte, Witnesses witnesses);

/// Tells each witness what its analyte shows in the other `runs`.
void compare_witnesses(std::span<std::vector<Witness>* const> runs);

}  // namespace coelute::resolve
