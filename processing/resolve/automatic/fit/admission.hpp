#pragma once

#include <string>

#include "processing/resolve/automatic/identify/alignment.hpp"
#include "processing/resolve/common/region.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {

/// A run, as one region sees it.
struct AdmittedRun {
  const signal::GriddedRun& signal;
  const PeakTable& table;
  double offset_min = 0;  ///< How much later than the standards it elutes there.
};

/// The scans and channels of `region` that `run` measured. `offset_min` is taken off its times.
/// Masses outside the range of a full scan are left out if an analyte depends on them.
signal::Block measured_block(const Region& region, const signal::GriddedRun& run, double offset_min,
                             const signal::ChannelGrid& grid);

/// Why `block` cannot show whether member `k` is in the run; empty if it can. Without this test, a
/// run that measured nothing would pass for one that holds nothing.
std::string why_not_measured(const AdmittedRun& run, const signal::Block& block,
                             const Region& region, Index k, const signal::ChannelGrid& grid);

}  // namespace coelute::resolve
