#pragma once

#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"
#include "processing/resolve/common/decomposition.hpp"

namespace coelute::resolve {

/// Signal is not negative, so the emptiest of an analyte's strong channels bounds its amount,
/// whatever else elutes there. This confines the explanations that the fit left vague.
void bound_by_emptiest_channel(std::vector<Explanation>& explanations, const Target& target,
                               const Decomposition& parts);

/// A peak on every one of its ions may be the analyte, whatever their ratios. And if a neighbour may
/// have added to an ion in the standards, any one of them may be the true measure. Nor can
/// there be more than its emptiest ion allows. This adds those readings.
void add_readings_of_ions(std::vector<Explanation>& explanations, const Target& target, const Decomposition& parts);

/// An analyte is absent only if nothing like it is anywhere that it could have gone. This adds a
/// reading for each peak of the run's `table` that has its spectrum, and is no other known peak.
void add_distant_peaks(std::vector<Explanation>& explanations, const Target& target,
                       const PeakTable& table);

}  // namespace coelute::resolve
