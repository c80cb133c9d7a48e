#pragma once

#include <map>
#include <optional>
#include <vector>

#include "processing/resolve/automatic/identify/alignment.hpp"
#include "processing/resolve/common/standards.hpp"

namespace coelute::resolve {

/// How the runs of a calibration, and all the others, get their peak tables.
struct TableRecipe {
  double bin_min = 0;
  bool by_ion = false;  ///< For full scans, and for any mass spectra if the method names ions.

  TableRecipe() = default;
  TableRecipe(const Method& method, const std::vector<StandardRun>& standards);
  PeakTable table_of(const signal::GriddedRun& run) const;
};

/// The standards, with the peak table of each.
class TabledStandards {
 public:
  TabledStandards(const Method& method, const std::vector<StandardRun>& standards,
                  const signal::ChannelGrid& channel_grid, const Workspace& workspace);

  /// The standard that holds most of the analyte, of those that cover its stated time.
  std::optional<std::size_t> top_of(Index analyte) const { return tops_[analyte]; }
  /// Per standard, how much later than `top`, which is some analyte's, it elutes at this time.
  Vector offsets_from(std::size_t top, double time_min) const;

  const std::vector<StandardRun>& runs;
  const signal::ChannelGrid& grid;
  TableRecipe recipe;
  std::vector<PeakTable> tables;

 private:
  void align_to_tops(const Workspace& workspace);

  std::vector<std::optional<std::size_t>> tops_;
  std::map<std::size_t, std::vector<Alignment>> alignments_;  ///< By top standard.
};

/// The method's rough retention time, or the middle of its window.
double expected_time(const Analyte& analyte);

}  // namespace coelute::resolve
