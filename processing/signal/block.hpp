#pragma once

#include <vector>

#include "processing/numeric/matrix.hpp"
#include "processing/signal/gridded_run.hpp"

namespace coelute::signal {

/// Fewer scans than this cannot show a peak and the baseline beside it.
inline constexpr Index kFewestScans = 7;

/// The part of a slab in which every value is usable.
struct Block {
  Vector time;
  Matrix signal;
  Indices kept;                         ///< Its columns, as places among those of the slab.
  std::vector<double> saturated_times;  ///< Scans that had a saturated cell.
};

/// The cells that `run` measures at `time_min`: in selected-ion monitoring, that time's group.
Indices cells_measured_at(const GriddedRun& run, double time_min);

/// Scans that lack most of the cells are dropped, then cells with gaps or
/// saturation; if that would leave too few, the saturated scans go instead.
Block usable_block(Slab slab);

/// Per scan, whether every measured cell equals that of the scan before.
std::vector<bool> repeated_scans(const Matrix& signal);

/// Makes every cell finite, well enough to find peaks by. A saturated cell gets its channel's
/// highest value. An unmeasured one keeps the value before it, so a change of ion group is no peak.
void fill_gaps(Matrix& signal);

}  // namespace coelute::signal
