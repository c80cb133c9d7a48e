#pragma once

#include <vector>

#include "processing/resolve/automatic/learn/cluster_model.hpp"

namespace coelute::resolve {

/// Whether the other peaks of the standards' tables start as unlisted compounds.
enum class TabledCompounds { included, left_out };

/// Models of the cluster that are ready to be minimised, from the standards' peak tables. Each has
/// the analytes, and the other peaks that are tall enough to matter. If an analyte's peak
/// moves far, one model takes that for chance and another for overload.
std::vector<ClusterModel> starting_models(const Cluster& cluster, TabledCompounds tabled);

/// The places at which an unlisted compound would explain most of what `model` leaves, best first.
std::vector<PeakForm> unexplained_peaks(const Cluster& cluster, const ClusterModel& model);

}  // namespace coelute::resolve
