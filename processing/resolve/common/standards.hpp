#pragma once

#include <span>
#include <string>
#include <vector>

#include "processing/model/method.hpp"
#include "processing/resolve/resolver.hpp"
#include "processing/signal/gridded_run.hpp"

namespace coelute::resolve {

/// A run on the calibration's grid, with what the list says of it.
struct StandardRun {
  signal::GriddedRun run;
  Vector levels;  ///< Per analyte of the method; zero where it is absent.
  std::string set;
  bool blank = false;
  bool solvent = false;  ///< A blank without the standards' matrix.
};

/// The channels of the standards among `references`.
signal::ChannelGrid grid_of(const Method& method, std::span<const Sample> references);

/// One `StandardRun` per reference, in order. They must not outlive the references.
std::vector<StandardRun> standards_of(const Method& method, std::span<const Sample> references,
                                      const signal::ChannelGrid& grid);

/// True if the standards cannot tell the two analytes apart by their levels.
bool rise_together(const std::vector<StandardRun>& standards, Index first, Index second);

/// True if standards and matrix blanks have clearly different levels of the analyte. Solvent blanks
/// then add nothing, and would mislead if the standards are made in matrix.
bool has_several_levels(const std::vector<StandardRun>& standards, Index analyte);

}  // namespace coelute::resolve
