#pragma once

#include "processing/model/result.hpp"
#include "processing/quantify/calibration.hpp"
#include "processing/quantify/response.hpp"
#include "processing/quantify/series.hpp"

namespace coelute::quantify {

/// A sum of independent variances, each known to some degrees of freedom. Those of the sum are
/// the harmonic mean by share, which comes close to Cochran and Cox. Welch's formula covers too
/// little when a part that rests on two or three days happens to look small.
class Budget {
 public:
  /// A variance that the resolver takes from the many points of a run.
  void add(double variance);
  void add(double variance, double dof);
  double sd() const;
  double dof() const;

 private:
  double variance_ = 0;
  double variance_over_dof_ = 0;
};

/// Fills a result's concentration, interval, limits and qualifier from the curve, as found in
/// the vial. `same_day`: the curve rests on this sequence's own standards alone.
void read_off_curve(const Analyte& analyte, const AnalyteCalibration& calibration, bool same_day,
                    Entry& entry);

/// The limits of a run as clean as the typical standard.
calibration::Limits typical_limits(const Analyte& analyte, const AnalyteCalibration& calibration);

/// Sets a result's concentration and 95 % interval. `budget` is in units of response.
void set_estimate(double concentration, const Budget& budget, double slope, Result& result);

/// Sets a result's limits, and its qualifier from them.
void set_limits(const calibration::Limits& limits, const Response& response, Result& result);

/// Sets the figures of merit that depend on the slope.
void set_sensitivity(double slope, Entry& entry);

/// The variance of a response, were the analyte absent from its run.
double variance_when_absent(const Response& response);

}  // namespace coelute::quantify
