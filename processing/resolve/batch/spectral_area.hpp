#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute::resolve {

/// For a region with one target: the integral of the chromatogram of its spectrum, from foot to
/// foot. It needs no peak shape, so it is the better answer for a clean peak whose shape varies.
/// Whatever else elutes within the limits counts as ambiguity. Empty if the run does not allow it.
std::optional<Peak> spectral_area(const signal::GriddedRun& run, const Observation& seen,
                                  const Region& region, const signal::ChannelGrid& grid,
                                  double crosstalk_sd);

/// How an analyte's shape fit and integral compare in the standards.
class ShapeCheck {
 public:
  void add(const Peak& fitted, const Peak& integrated, double level);

  /// True if the fit errs by more than the two methods' uncertainties explain. A disagreement is
  /// the integral's fault instead if it is the integral that fails to follow the standards' levels.
  bool shape_varies() const;

  /// Adds that error to the fit's ambiguity, and takes the integral instead if that is then more
  /// precise.
  void choose(Peak& fitted, const std::optional<Peak>& integrated) const;

 private:
  double scale() const;
  bool integral_scatters_more() const;
  double relative_error() const;

  std::vector<double> ratios_;  ///< Of fitted to integrated area.
  std::vector<double> variances_;
  std::vector<double> integrals_per_level_;
};

}  // namespace coelute::resolve
