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

/// The references of a calibration, in their order, on the channels of its standards.
struct Standards {
  signal::ChannelGrid grid;
  std::vector<StandardRun> runs;
};

Standards load_standards(const Method& method, std::span<const Sample> references,
                         const Workspace& workspace);

/// For each sample, the level of each analyte that the list states. Zero where it is silent.
std::vector<Vector> levels_of(const Method& method, std::span<const Sample> samples);

/// True if the standards cannot tell the two analytes apart by their levels.
bool rise_together(const std::vector<StandardRun>& standards, Index first, Index second);

/// True if standards and matrix blanks have clearly different levels of the analyte. Solvent blanks
/// then add nothing, and would mislead if the standards are made in matrix.
bool has_several_levels(const std::vector<StandardRun>& standards, Index analyte);

}  // namespace coelute::resolve
