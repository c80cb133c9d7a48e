#pragma once

#include "processing/resolve/batch/decomposition.hpp"

namespace coelute::resolve {

/// Why `member` of a region has no area in `seen`, if it has none.
std::optional<Peak> missing_peak(const Observation& seen, const Region& region, Index member);

/// The peak that the shape fit finds, with its uncertainty and diagnostics.
Peak shape_peak(const Observation& seen, const Decomposition& parts, const LearnedModel& learned,
                const Region& region, Index member, const signal::ChannelGrid& grid);

}  // namespace coelute::resolve
