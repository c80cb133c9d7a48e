#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// The target's peak as a peak table integrates it, in the chromatogram of its spectrum. That needs
/// no shape, so it is the better answer for a pure peak that no shape fits. Whatever has another
/// spectrum within its limits counts as ambiguity. Empty unless such a peak stands alone there.
std::optional<Peak> integrate_target(const Target& target, const signal::GriddedRun& run);

/// How an analyte's fits and integrals compare in its standards.
class IntegralCheck {
 public:
  void add(const Peak& fitted, const Peak& integrated, double level);

  /// The fitted area over the integral, which leaves out a little of the tail.
  double scale() const;

  /// The share by which the fit errs, beyond what the two methods' uncertainties explain. It is
  /// zero if it is the integral that fails to follow the standards' levels.
  double shape_error() const;

 private:
  std::vector<double> ratios_;  ///< Of fitted to integrated area.
  std::vector<double> variances_;
  std::vector<double> integrals_per_level_;
};

}  // namespace coelute::resolve
