#pragma once

#include <vector>

#include "processing/numeric/matrix.hpp"
#include "processing/signal/gridded_run.hpp"

namespace coelute::signal {

/// The part of a slab in which every value is usable.
struct Block {
  Vector time;
  Matrix signal;
  Indices kept;                         ///< Its columns, as places in the list of cells asked for.
  std::vector<double> saturated_times;  ///< Scans that had a saturated cell.
};

/// The cells that `run` measures at `time_min`: in selected-ion monitoring, that time's group.
Indices cells_measured_at(const GriddedRun& run, double time_min);

/// Takes `cells` of `slab`. Scans that lack most of them are dropped, then cells with gaps or
/// saturation; if that would leave too few, the saturated scans go instead.
Block usable_block(const Slab& slab, const Indices& cells);

}  // namespace coelute::signal
