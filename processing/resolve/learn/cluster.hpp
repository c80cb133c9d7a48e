#pragma once

#include <optional>
#include <vector>

#include "processing/resolve/learn/locate.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {

/// Peaks nearer than this, in their standard deviations, are fused: neither can be fitted alone.
inline constexpr double kFusedGap = 4;

/// One standard's stretch of a cluster, whitened and compressed to the cluster's signal subspace.
struct ClusterRun {
  std::size_t standard = 0;
  Vector time;
  Matrix signal;
  Vector variance;       ///< Per scan.
  Vector levels;         ///< Per analyte of the cluster.
  double shift_min = 0;  ///< A first estimate.
};

/// Analytes so close in time that they are learned together, and the standards' data for them.
struct Cluster {
  Indices analytes;  ///< In order of elution.
  std::vector<Seed> seeds;
  Indices cells;
  Matrix to_cells;  ///< Turns a compressed spectrum back into the signal's unit.
  std::vector<ClusterRun> runs;
};

/// Groups the located analytes, in order of elution.
std::vector<Indices> clusters_of(const std::vector<std::optional<Seed>>& seeds);

/// Splits a cluster's analytes at the widest gap between them. Empty if they are all fused.
std::vector<Indices> halves_of(const Indices& analytes,
                               const std::vector<std::optional<Seed>>& seeds);

/// Whether either peak reaches into the stretch of time from which the other is learned.
bool within_learning_reach(const Seed& first, const Seed& second);

/// Has no runs if the standards share no usable channels there.
Cluster load_cluster(const Indices& analytes, const std::vector<std::optional<Seed>>& seeds,
                     const std::vector<StandardRun>& standards);

/// The stated levels: a row per run, and a column per analyte.
Matrix levels_in(const Cluster& cluster);

/// True if the levels vary enough to tell the analytes from what is always there.
bool levels_vary(const Cluster& cluster);

/// Scans are averaged in groups of this duration, which leaves two or more to a standard deviation.
inline double bin_for(double sigma_min) { return sigma_min / 3; }

/// How often the baseline may bend over `time` while a peak is learned: once in 16 standard
/// deviations of the peak. Throws `NumericError` if that width has collapsed.
Index baseline_bends(const Vector& time, double sigma_min);

/// The noise on `cells` in and around `window`, in standards that hold about `rank` compounds
/// there.
signal::NoiseModel noise_around(Interval window, double bin_min, const Indices& cells,
                                const std::vector<StandardRun>& standards, Index rank);

}  // namespace coelute::resolve
