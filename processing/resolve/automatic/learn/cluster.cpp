#include "processing/resolve/automatic/learn/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {
namespace {

/// Peaks further apart than this, in standard deviations, hardly overlap. Each is then learned on
/// its own, with the other as an unlisted compound.
constexpr double kClusterGap = 7;
/// A peak is felt this many of its standard deviations away.
constexpr double kPeakReach = 2.5;

// These bound the time that learning takes.
constexpr std::size_t kLargestCluster = 6;
constexpr std::size_t kMostBlanksLearned = 4;
constexpr std::size_t kMostNoiseRuns = 12;
constexpr Index kLargestSubspace = 14;
constexpr double kMostScansFitted = 160;

double gap_between(const Location& early, const Location& late) {
  const std::size_t shared = shared_cells(early.cells, late.cells).size();
  const bool same_group = 10 * shared >= 7 * std::max(early.cells.size(), late.cells.size());
  return same_group ? 2 * (late.apex_min - early.apex_min) / (early.sigma_min + late.sigma_min)
                    : 2 * kClusterGap;
}

/// Splits at the widest gap, until the parts are close-knit and small.
void add_clusters(const Indices& order, const std::vector<Identification>& found,
                  std::vector<Indices>& clusters) {
  double widest = 0;
  std::ptrdiff_t place = 1;
  for (std::ptrdiff_t i = 1; i < std::ssize(order); ++i) {
    const double gap =
        gap_between(found[order[i - 1]].location.value(), found[order[i]].location.value());
    if (gap > widest) std::tie(widest, place) = std::pair(gap, i);
  }
  if (widest < kClusterGap && order.size() <= kLargestCluster) return clusters.push_back(order);
  add_clusters({order.begin(), order.begin() + place}, found, clusters);
  add_clusters({order.begin() + place, order.end()}, found, clusters);
}

/// Covers every analyte's peak at every load, with room for baseline. Also gives the least width.
Interval window_of(const Cluster& cluster, double& narrowest_min) {
  Interval window{signal::kSaturated, -signal::kSaturated};
  const auto cover = [&](const TabledPeak& peak, double offset_min) {
    window.low = std::min(window.low, peak.apex_min - offset_min - kRoomBefore * peak.sigma_min);
    window.high = std::max(window.high, peak.apex_min - offset_min + kRoomAfter * peak.sigma_min);
    narrowest_min = std::min(narrowest_min, peak.sigma_min);
  };
  for (const Location* location : cluster.locations) {
    cover(*location, 0);
    for (Index r = 0; r < location->offsets_min.size(); ++r) {
      if (const auto& peak = location->followed[r]) cover(*peak, location->offsets_min(r));
    }
  }
  return window;
}

ClusterRun describe_run(const Cluster& cluster, const std::vector<StandardRun>& standards,
                        std::size_t r) {
  ClusterRun run{.standard = r, .loads = standards[r].levels(cluster.analytes)};
  for (Index k = 0; k < run.loads.size(); ++k) {
    run.loads(k) /= standards[cluster.locations[k]->top].levels(cluster.analytes[k]);
  }
  Index fullest = 0;
  run.loads.maxCoeff(&fullest);
  run.offset_min = cluster.locations[fullest]->offsets_min(static_cast<Index>(r));
  run.is_matrix = !standards[r].levels.any();
  return run;
}

signal::Block block_of(const StandardRun& standard, Interval window, double offset_min,
                       double bin_min, const Indices& cells) {
  return signal::usable_block(
      standard.run.cut({window.low + offset_min, window.high + offset_min}, bin_min, cells));
}

/// The standards that cover the cluster, on the channels that all of them have. A saturated one is
/// left out, unless it is the only one that an analyte has.
void choose_standards(Cluster& cluster, const std::vector<StandardRun>& standards, Interval window,
                      double bin_min) {
  const Indices offered = cluster.cells;
  const Location& first = *cluster.locations.front();
  const Location& last = *cluster.locations.back();
  std::size_t blanks = 0;
  Vector covered = Vector::Zero(std::ssize(cluster.analytes));
  for (const bool last_resort : {false, true}) {
    for (std::size_t r = 0; r < standards.size(); ++r) {
      ClusterRun run = describe_run(cluster, standards, r);
      const bool needed = (run.loads.array() > 0 && covered.array() == 0).any();
      if (last_resort ? !needed : standards[r].solvent && !run.loads.any()) continue;
      const signal::Block block = block_of(standards[r], window, run.offset_min, bin_min, offered);
      if (block.time.size() < signal::kFewestScans || block.kept.empty()) continue;
      const bool sound = block.time(0) - run.offset_min < first.apex_min - first.sigma_min &&
                         block.time.maxCoeff() - run.offset_min > last.apex_min + last.sigma_min &&
                         10 * block.kept.size() >= 7 * offered.size() &&
                         block.saturated_times.empty();
      if (!last_resort && (!sound || (!run.loads.any() && ++blanks > kMostBlanksLearned))) continue;
      Indices kept;
      for (const Index place : block.kept) kept.push_back(offered[place]);
      cluster.cells = shared_cells(cluster.cells, kept);
      covered += run.loads;
      cluster.runs.push_back(std::move(run));
    }
  }
  numeric::require(covered.all() && !cluster.cells.empty(),
                   "the standards share no usable channel at its time");
}

void fill_run(ClusterRun& run, const signal::Block& block, const signal::NoiseModel& noise) {
  numeric::require(block.kept.size() == static_cast<std::size_t>(noise.weight.size()),
                   "the standards share no usable channel at its time");
  run.time = block.time;
  run.signal = block.signal * noise.weight.asDiagonal();
  // Each channel's noise is weighted by the square of the peaks' height in that channel.
  const Vector emphasis =
      (run.signal.colwise().maxCoeff() - run.signal.colwise().minCoeff()).cwiseAbs2().array() +
      1e-12;
  run.variance = noise.weighted_variance(block.signal, block.kept) * emphasis / emphasis.sum();
}

void compress(Cluster& cluster, const Vector& weight) {
  std::vector<Matrix> peaks;
  for (const ClusterRun& run : cluster.runs) {
    peaks.push_back(numeric::regressed_out(signal::polynomial_basis(run.time, 1), run.signal));
  }
  const Matrix all = numeric::stacked(peaks);
  const numeric::Svd svd = numeric::leading_svd(all, kLargestSubspace);
  const Index significant =
      (svd.values.array() > signal::noise_singular_value(all.rows(), all.cols())).count();
  const Index rank =
      std::min(svd.values.size(), std::max(significant, std::ssize(cluster.analytes)) + 1);
  const Matrix basis = svd.right.leftCols(rank);
  for (ClusterRun& run : cluster.runs) run.signal = run.signal * basis;
  cluster.to_cells = weight.cwiseInverse().asDiagonal() * basis;
}

double whitened_height(const Location& location, const Indices& cells, const Vector& weight) {
  double sum = 0;
  for (Index c = 0; c < weight.size(); ++c) {
    const auto place = std::ranges::lower_bound(location.cells, cells[c]) - location.cells.begin();
    sum += squared(location.spectrum(place) * weight(c));
  }
  return std::sqrt(sum);
}

}  // namespace

std::vector<Indices> clusters_of(const std::vector<Identification>& found) {
  Indices order = numeric::first_indices(std::ssize(found));
  std::erase_if(order, [&](Index a) { return !found[a].location; });
  std::ranges::stable_sort(order, {}, [&](Index a) { return found[a].location.value().apex_min; });
  std::map<Index, Indices> groups;
  for (const Index a : order) groups[found[a].location.value().group()].push_back(a);
  std::vector<Indices> clusters;
  for (const auto& [group, members] : groups) add_clusters(members, found, clusters);
  return clusters;
}

double bin_for(double sigma_min, Interval window) {
  return std::max(sigma_min / 3, (window.high - window.low) / kMostScansFitted);
}

signal::NoiseModel noise_around(Interval window, double bin_min, const Indices& cells,
                                const std::vector<StandardRun>& standards,
                                std::optional<Index> rank) {
  const double length = window.high - window.low;
  const std::size_t stride = 1 + standards.size() / (kMostNoiseRuns + 1);
  std::vector<Matrix> stretches;
  std::vector<Matrix> peaks;
  const auto is_whole = [&](const signal::Block& b) {
    return b.kept.size() == cells.size() && b.time.size() > 2;
  };
  for (std::size_t pass = 0; pass < stride && peaks.empty(); ++pass) {
    for (std::size_t r = pass; r < standards.size(); r += stride) {
      signal::Block peak = block_of(standards[r], window, 0, bin_min, cells);
      if (!is_whole(peak)) continue;
      signal::Block wide =
          block_of(standards[r], {window.low - length, window.high + length}, 0, bin_min, cells);
      stretches.push_back(is_whole(wide) ? std::move(wide.signal) : peak.signal);
      if (standards[r].levels.any()) peaks.push_back(std::move(peak.signal));
    }
  }
  if (stretches.empty()) return signal::noise_model(Vector::Ones(std::ssize(cells)), {}, 0);
  signal::NoiseModel noise =
      rank ? signal::noise_model(signal::channel_variance_among_peaks(stretches), peaks, *rank)
           : signal::ion_noise_model(signal::channel_variance(stretches), peaks);
  numeric::require(noise.weight.allFinite() && (noise.weight.array() > 0).all(),
                   numeric::kOutOfScale);
  return noise;
}

Cluster load_cluster(const Indices& analytes, const std::vector<Identification>& found,
                     const TabledStandards& tabled) {
  const std::vector<StandardRun>& standards = tabled.runs;
  Cluster cluster{.analytes = analytes, .cells = found[analytes.front()].location.value().cells};
  for (const Index a : analytes) {
    cluster.locations.push_back(&found[a].location.value());
    cluster.cells = shared_cells(cluster.cells, cluster.locations.back()->cells);
  }
  double narrowest_min = signal::kSaturated;
  const Interval window = window_of(cluster, narrowest_min);
  const double bin_min = bin_for(narrowest_min, window);
  choose_standards(cluster, standards, window, bin_min);
  const signal::NoiseModel noise = noise_around(
      window, bin_min, cluster.cells, standards,
      cluster.locations.front()->ions ? std::nullopt : std::optional(std::ssize(analytes) + 1));
  for (ClusterRun& run : cluster.runs) {
    fill_run(run, block_of(standards[run.standard], window, run.offset_min, bin_min, cluster.cells),
             noise);
    for (const signal::TablePeak& peak : tabled.tables[run.standard]) {
      const double reach = kPeakReach * peak.sigma_min();
      if (peak.apex_min + reach < run.time(0) || peak.apex_min - reach > run.time.maxCoeff())
        continue;
      run.peaks.push_back(peak);
      run.peaks.back().height = peak.spectrum(cluster.cells).cwiseProduct(noise.weight).norm();
    }
  }
  cluster.heights.resize(std::ssize(analytes));
  for (Index k = 0; k < cluster.heights.size(); ++k) {
    cluster.heights(k) = whitened_height(*cluster.locations[k], cluster.cells, noise.weight);
  }
  compress(cluster, noise.weight);
  return cluster;
}

}  // namespace coelute::resolve
