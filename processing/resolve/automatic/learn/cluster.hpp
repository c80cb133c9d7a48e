#pragma once

#include <vector>

#include "processing/resolve/automatic/identify/identify.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {

/// One standard's stretch of a cluster, whitened and compressed to the cluster's signal subspace.
struct ClusterRun {
  std::size_t standard = 0;
  Vector time;
  Matrix signal;
  Vector variance;         ///< Per scan.
  Vector loads;            ///< Per analyte of the cluster: its level over the top standard's.
  bool is_matrix = false;  ///< A standard of level zero or a matrix blank, which may hold a little.
  double offset_min = 0;   ///< From the peak tables.
  /// Those of its peak table that reach into it. Their heights are in units of the noise.
  std::vector<signal::TracePeak> peaks;
};

/// Analytes so close in time that they are learned together, and the standards' data for them.
struct Cluster {
  Indices analytes;  ///< In order of elution.
  std::vector<const Location*> locations;
  Indices cells;
  Matrix to_cells;  ///< Turns a compressed spectrum back into the signal's unit.
  Vector heights;   ///< Per analyte, in the top standard, in units of the noise.
  std::vector<ClusterRun> runs;

  /// True if its ions were chosen for agreeing, so that they hold no other spectrum.
  bool has_clean_ions() const {
    return locations.size() == 1 && locations.front()->ions && locations.front()->ions->are_clean;
  }
};

/// Groups the analytes that were located, in order of elution.
std::vector<Indices> clusters_of(const std::vector<Identification>& found);

/// Throws `NumericError` if the standards share no usable channels there.
Cluster load_cluster(const Indices& analytes, const std::vector<Identification>& found,
                     const TabledStandards& tabled);

/// Scans are averaged in groups of this duration: about three to a standard deviation of the peak,
/// unless that would make a fit of `window` slow.
double bin_for(double sigma_min, Interval window);

/// The noise on `cells` in and around `window`, in standards that hold about `rank` compounds
/// there. Without a rank, the cells are a few ions.
signal::NoiseModel noise_around(Interval window, double bin_min, const Indices& cells,
                                const std::vector<StandardRun>& standards,
                                std::optional<Index> rank);

}  // namespace coelute::resolve
