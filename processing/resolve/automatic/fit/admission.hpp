#pragma once

#include <string>

#include "processing/resolve/common/region.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {

/// The scans and channels of `region` that `run` measured. `offset_min` is taken off its times.
/// Masses outside the range of a full scan are left out if an analyte depends on them.
signal::Block measured_block(const Region& region, const signal::GriddedRun& run, double offset_min,
                             const signal::ChannelGrid& grid);

/// Why `block` cannot show whether member `k` is in the run; empty if it can. Without this test, a
/// run that measured nothing would pass for one that holds nothing.
std::string why_not_measured(const signal::Block& block, const Region& region, Index k,
                             const signal::ChannelGrid& grid);

}  // namespace coelute::resolve
