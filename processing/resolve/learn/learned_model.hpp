#pragma once

#include <vector>

#include "processing/resolve/learn/region.hpp"
#include "processing/resolve/shape/run_offset.hpp"

namespace coelute::resolve {

/// All that is learned about a chromatographic method from its calibration runs. Its regions point
/// into its references, so it cannot be copied or moved.
struct LearnedModel {
  LearnedModel(const Method& method, std::vector<StandardRun>& standards, Index grid_cells,
               const Workspace& workspace);
  LearnedModel(const LearnedModel&) = delete;
  LearnedModel& operator=(const LearnedModel&) = delete;

  std::vector<Reference> references;  ///< Per analyte of the method.
  Drift drift;
  std::vector<Region> regions;
  std::vector<Marker> markers;  ///< Of the analytes that were learned.
  Interval span;                ///< The time that a whole run covers.
  double crosstalk_sd = 0;      ///< See `RunFit`.
  bool out_of_time = false;     ///< Learning was cut short, and nothing was learned.
};

}  // namespace coelute::resolve
