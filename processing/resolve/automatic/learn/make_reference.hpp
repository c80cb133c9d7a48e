#pragma once

#include <vector>

#include "processing/resolve/automatic/learn/cluster_model.hpp"
#include "processing/resolve/automatic/learn/reference.hpp"

namespace coelute::resolve {

/// What a fitted `model` shows of each analyte of its cluster. Throws `NumericError` unless they
/// are peaks.
std::vector<Reference> references_from_model(const Cluster& cluster, const ClusterModel& model,
                                             Index grid_cells);

/// What the peak table alone says of an analyte, for when learning fails. Its shape is taken as so
/// uncertain that a pure peak is in effect integrated, and a fused one is not released.
Reference reference_from_table(const Location& location, Index grid_cells);

}  // namespace coelute::resolve
