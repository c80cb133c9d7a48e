#pragma once

#include <span>
#include <vector>

#include "processing/resolve/automatic/decide/readings.hpp"

namespace coelute::resolve {

/// One run of a batch, fitted in every region.
struct FittedRun {
  const signal::GriddedRun* run = nullptr;
  Vector levels;  ///< Per analyte, as the list states them. Zero where it is silent.
  PeakTable table;
  std::vector<Observation> regions;
  Witnesses witnesses;
};

/// Each run is aligned, and each of its regions is fitted alone. Then each fit is told what the
/// run's other peaks show and, if `together`, what the other runs show of the same interferents.
/// A fit that fails costs only its own region of its own run.
std::vector<FittedRun> fit_batch(const LearnedModel& learned, std::span<const StandardRun> runs,
                                 bool together, const Workspace& workspace);

}  // namespace coelute::resolve
