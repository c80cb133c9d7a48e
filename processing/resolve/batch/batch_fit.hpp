#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "processing/resolve/learn/learned_model.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {

/// One region of one run.
struct Observation {
  signal::Block block;    ///< Its times are the run's own, less `offset_min`.
  double offset_min = 0;  ///< A shift of the whole run.
  std::optional<RunFit>
      fit;              ///< Absent if the run lacks the region, or time ran out, or it failed.
  std::string failure;  ///< Why the fit failed, if it did.
  bool out_of_time = false;
  std::size_t companions = 0;  ///< How many other runs it was fitted with.
};

/// Fits every region of every run to the learned spectra and shapes; indexed by region, then run.
///
/// Each run is fitted alone, then with the others, whose interferents may be the same compounds in
/// other ratios. Then each region is told how the run's other peaks eluted, and fitted again.
/// A fit that fails costs only its own region of its own run.
std::vector<std::vector<Observation>> fit_batch(const LearnedModel& learned,
                                                std::span<const signal::GriddedRun> runs,
                                                bool together, const Workspace& workspace);

}  // namespace coelute::resolve
