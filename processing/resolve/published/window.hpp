#pragma once

#include <vector>

#include "processing/resolve/common/decomposition.hpp"

// Prepares one run's window for a published algorithm. No peak shape is imposed on it.
namespace coelute::resolve {

/// An analyte's profile as a standard shows it, of unit area.
struct MeasuredProfile {
  Vector time;
  Vector profile;
  double shift_min = 0;  ///< Of that standard.
};

/// A Gaussian with the time and width of the top standard's peak.
MeasuredProfile rough_profile(const Member& member, const Region& region);

/// Gives a window that has the shape fit's profiles its background and its interferents. What those
/// miss of an analyte's own signal goes to that analyte, or it would pass for one of the others.
Decomposition prepared_from_fit(Decomposition window, const Region& region);

/// The same with no shape fit. The `profiles`, one for each analyte of the region, are first moved
/// to where they best match the part of the signal that no interferent imitates.
Decomposition prepared_from_own_start(Decomposition window, const Region& region,
                                      const std::vector<MeasuredProfile>& profiles);

/// `region` with only the cells `kept`, and likewise a window that has at least those.
Region restricted(Region region, const Indices& kept);
Decomposition restricted(Decomposition window, const Indices& kept);

}  // namespace coelute::resolve
