#pragma once

#include <span>
#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// Runs that are resolved together.
struct Batch {
  std::vector<Vector> levels;  ///< Per run and analyte, as the list states them, or else zero.
  std::function<signal::GriddedRun(std::size_t)> read;  ///< Called once for each, on any thread.
};

/// One run of a batch, fitted in every region.
struct FittedRun {
  Interval span;
  double step_min = 0;
  Vector levels;  ///< Per analyte, as the list states them. Zero where it is silent.
  PeakTable table;
  std::vector<Observation> regions;
  std::vector<Witness> witnesses;

  Witnesses witnesses_near(std::size_t region) const {
    return nearest_witnesses(witnesses, region);
  }
};

/// Each run is aligned, and each of its regions is fitted alone. Then each fit is told what the
/// run's other peaks show and, if `together`, what the other runs show of the same interferents.
/// A fit that fails costs only its own region of its own run.
std::vector<FittedRun> fit_batch(const LearnedModel& learned, const Batch& runs, bool together,
                                 const Workspace& workspace);

}  // namespace coelute::resolve
