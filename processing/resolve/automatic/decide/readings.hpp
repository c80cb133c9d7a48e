#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/resolve/automatic/fit/observation.hpp"

namespace coelute::resolve {

/// One way to explain an analyte's window, and the area that follows from it.
struct Explanation {
  Reading reading = Reading::as_standards;
  double cost = 0;  ///< Minus the logarithm of its odds. Only differences mean anything.
  double area = 0;
  double noise_sd = 0;
  double ambiguity_sd = 0;
  const RunFit* fit = nullptr;  ///< The one that it rests on. It lives in the `Observation`.

  double sd() const;
};

/// What one clear peak shows of the run that it is in.
struct Witness {
  MeasuredElution elution;
  Vector deformation;  ///< How far its quantiles have moved, in standard deviations.
  Vector gained;       ///< What its spectrum has gained, relative to its length. Empty if nothing.
  /// The length of that, beyond what a fault of the instrument explains.
  double spectrum_change = 0;
  bool is_likely = true;  ///< Otherwise it is a witness only of that change.
  bool recurs = false;    ///< Most of the batch's other runs show the same change.
};

/// One target of one observation.
struct Target {
  const LearnedModel& learned;
  const Region& region;
  const Observation& seen;
  Index member;

  Index analyte() const { return region.analytes[member]; }
  const Reference& reference() const { return learned.references[analyte()]; }
  /// What its spectrum gains if it has changed, relative to its own length. Zero if it has not.
  Vector gained(const Matrix& change) const;
};

/// Every reading of the target's fits, the likeliest first. `witnesses` are the run's clear peaks.
/// `known_change` is the change of spectrum in runs that are known to hold the analyte, if any.
std::vector<Explanation> explain(const Target& target, std::span<const Witness> witnesses,
                                 double known_change);

/// Empty unless the likeliest of `explanations` has a clear peak.
std::optional<Witness> witness_of(const Target& target, std::span<const Explanation> explanations);

/// The cost of the analyte eluting this far from its expected time, on its own.
double shift_cost(const RunFit& fit, Index member, double shift_min);

}  // namespace coelute::resolve
