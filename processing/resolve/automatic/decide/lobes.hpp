#pragma once

#include <vector>

#include "processing/resolve/automatic/fit/run_fit.hpp"

// A split or deformed peak is fitted as a member with look-alikes. These functions take them as
// one.

namespace coelute::resolve {

/// A look-alike within this many standard deviations may be a lobe of the analyte's own peak.
inline constexpr double kFarthestLobe = 6;
/// Of the whole area. A smaller lobe only mends the shape.
inline constexpr double kLeastLobe = 0.05;

/// How a peak, with all its lobes, differs in shape from the standards'.
struct Deformation {
  Vector shifts;  ///< How far its quantiles have moved from their mean, in standard deviations.
  double mean_shift_min = 0;      ///< Of its quantiles, from the standards'.
  double front_share = kNoValue;  ///< Of its area in its first lobe, if it has several.

  double size() const { return shifts.norm(); }
};

/// A look-alike, as seen from its member.
struct Lobe {
  Index peak = 0;
  double distance = 0;  ///< In standard deviations.
  double ratio = 0;     ///< Of the areas.
};

/// True if one fault of the column could have split off both `lobe` and one of `others`.
bool has_one_like(const std::vector<Lobe>& others, const Lobe& lobe);

/// Those of member `k` that are large enough to matter.
std::vector<Lobe> lobes_of(const RunFit& fit, Index k);

/// How much later than expected member `k` elutes, in min.
double displacement(const RunFit& fit, Index k);
/// From peak `k` to peak `j`, in standard deviations of the first.
double distance_between(const RunFit& fit, Index k, Index j);

/// Member `k`, then the look-alikes that could be its lobes.
Indices with_lobes(const RunFit& fit, Index k);
/// Of `peaks`, as an area of the first.
double summed_area(const RunFit& fit, const Indices& peaks);
/// In units of the noise.
Vector summed_profile(const RunFit& fit, const Indices& peaks, const Vector& time);
Deformation deformation_of(const RunFit& fit, Indices peaks);

}  // namespace coelute::resolve
