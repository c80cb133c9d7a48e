#pragma once

#include <vector>

#include "processing/resolve/automatic/learn/cluster.hpp"
#include "processing/resolve/automatic/learn/reference.hpp"

namespace coelute::resolve {

/// Fits a `ClusterModel` from each start, keeps the best, and adds the unlisted compounds that its
/// residual shows. Gives each analyte's spectrum and peak shape. Throws `NumericError` if no start
/// leads to a model.
std::vector<Reference> learn_cluster(const Cluster& cluster, Index grid_cells);

}  // namespace coelute::resolve
