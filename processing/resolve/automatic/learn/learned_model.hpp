#pragma once

#include <vector>

#include "processing/resolve/automatic/identify/tabled_standards.hpp"
#include "processing/resolve/automatic/learn/plan_regions.hpp"

namespace coelute::resolve {

/// All that is learned about a chromatographic method from its calibration runs. Its regions point
/// into its references, so it cannot be copied or moved.
struct LearnedModel {
  LearnedModel(const Method& method, const std::vector<StandardRun>& standards,
               signal::ChannelGrid channel_grid, const Workspace& workspace);
  LearnedModel(const LearnedModel&) = delete;
  LearnedModel& operator=(const LearnedModel&) = delete;

  signal::ChannelGrid grid;
  std::vector<Reference> references;  ///< Per analyte of the method.
  ElutionSpread spread;
  std::vector<Region> regions;
  std::vector<Landmark> landmarks;  ///< The analytes, and the top standard's other peaks.
  TableRecipe table_recipe;
  bool out_of_time = false;  ///< Learning was cut short, and nothing was learned.
};

}  // namespace coelute::resolve
