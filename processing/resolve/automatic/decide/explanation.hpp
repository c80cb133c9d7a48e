#pragma once

#include <vector>

#include "processing/model/peak.hpp"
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
  Indices peaks;                ///< Those of `fit` that it takes for the analyte.

  double sd() const;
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
  /// The cost that another compound has its spectrum to within this tangent.
  double stranger_cost(double difference) const;
};

/// Takes `peaks` of `fit` for the analyte.
Explanation explanation_of(const RunFit& fit, const Indices& peaks, Reading reading, double cost);

void sort_by_cost(std::vector<Explanation>& all);

/// The cost of the analyte eluting this far from its expected time, on its own.
double shift_cost(const RunFit& fit, Index member, double shift_min);

}  // namespace coelute::resolve
