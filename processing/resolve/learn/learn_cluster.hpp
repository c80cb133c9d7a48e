#pragma once

#include <vector>

#include "processing/resolve/learn/cluster.hpp"
#include "processing/resolve/learn/reference.hpp"

namespace coelute::resolve {

/// Resolves a cluster's standards as a set, and gives each analyte's spectrum and peak shape.
///
/// It alternates three steps: fit every standard's areas and elution; regress the spectra on
/// those; regress the shapes on those. Each regression avoids whatever else the standards hold.
/// Throws `NumericError` if a step diverges.
std::vector<Reference> learn_cluster(const Cluster& cluster, Index grid_cells);

}  // namespace coelute::resolve
