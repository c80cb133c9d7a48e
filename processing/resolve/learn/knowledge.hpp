#pragma once

#include <vector>

#include "processing/resolve/learn/region.hpp"
#include "processing/resolve/shape/run_offset.hpp"

namespace coelute {

/// All that a calibration's runs teach about a chromatographic method. Its regions point into its
/// references, so it stays where it was made.
struct Knowledge {
  Knowledge(const Method& method, std::vector<StandardRun>& standards, Index grid_cells,
            const Workspace& workspace);
  Knowledge(const Knowledge&) = delete;
  Knowledge& operator=(const Knowledge&) = delete;

  std::vector<Reference> references;  ///< Per analyte of the method.
  Drift drift;
  std::vector<Region> regions;
  std::vector<Marker> markers;  ///< Of the analytes that were learned.
  Interval span;                ///< The time that a whole run covers.
  double leak_sd = 0;           ///< See `RunFit`.
};

}  // namespace coelute
