#pragma once

#include <string>
#include <vector>

#include "processing/resolve/common/standards.hpp"
#include "processing/resolve/published/parafac/parafac.hpp"

namespace coelute::resolve {

/// What the standards teach about stand-alone excitation-emission matrices.
struct Fluorophores {
  std::vector<std::string> problems;  ///< Per analyte of the method; empty if it was learned.
  Indices analytes;                   ///< The learned ones, in the order of the loadings.
  Matrix emission;  ///< Unit columns: the analytes, then the standards' sample matrix.
  Matrix excitation;
  /// Row k: the scores of all components in the standards from which component k was learned.
  Matrix loads;
  Vector top_scores;
  bool inner_filter = true;  ///< Whether to fit that effect.
  Matrix blank;              ///< Subtracted from every matrix. NaN where scatter is masked.
  double core_consistency_pct = kNoValue;

  /// The emission by excitation matrix of `run`, less the blank; NaN where it cannot be used.
  Matrix landscape(const signal::GriddedRun& run) const;
};

/// A non-negative PARAFAC of the standards, in which each analyte is absent from those that do not
/// hold it. Rayleigh scatter is masked; Raman scatter is subtracted with a blank, or else masked.
Fluorophores learn_fluorophores(const Method& method, const std::vector<StandardRun>& standards,
                                const signal::ChannelGrid& grid, const Workspace& workspace);

/// The standard deviation of a landscape's noise, from second differences along the emission.
double landscape_noise(const Matrix& landscape);

/// NaN cells as zeros.
Matrix zero_filled(const Matrix& landscape);

}  // namespace coelute::resolve
