#pragma once

#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"
#include "processing/resolve/common/decomposition.hpp"

namespace coelute::resolve {

/// Signal is not negative, so the emptiest of an analyte's strong channels bounds its amount,
/// whatever else elutes there. This confines the explanations that the fit left vague.
void bound_by_emptiest_channel(std::vector<Explanation>& explanations, const Target& target,
                               const Decomposition& parts);

/// Adds the readings that an analyte's own ions allow, whatever the fit says:
/// - A peak on all of them may be the analyte, even in the wrong ratios.
/// - If a neighbour may have added to some in the standards, any one may be the true measure.
/// - A peak that no second ion confirms, or that the emptiest rules out, may be another compound.
void add_readings_of_ions(std::vector<Explanation>& explanations, const Target& target,
                          const Decomposition& parts);

/// An analyte is absent only if nothing like it is anywhere that it could have gone. This adds a
/// reading for each peak of the run's `table` that has its spectrum, and is no other known peak.
void add_distant_peaks(std::vector<Explanation>& explanations, const Target& target,
                       const PeakTable& table);

}  // namespace coelute::resolve
