#include "processing/resolve/learn/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peaks.
constexpr double kClusterGap = 15;
constexpr double kLearnBefore = 8;
constexpr double kLearnAfter = 10;

constexpr std::size_t kLargestCluster = 7;
constexpr std::size_t kMostBlanksLearned = 4;
constexpr std::size_t kMostNoiseRuns = 12;
constexpr Index kLargestSubspace = 24;

Indices shared_cells(const Indices& first, const Indices& second) {
  Indices both;
  std::ranges::set_intersection(first, second, std::back_inserter(both));
  return both;
}

double gap_between(const Marker& early, const Marker& late) {
  const std::size_t shared = shared_cells(early.cells, late.cells).size();
  const bool same_group = 10 * shared >= 7 * std::max(early.cells.size(), late.cells.size());
  return same_group ? 2 * (late.apex_min - early.apex_min) / (early.sigma_min + late.sigma_min)
                    : 2 * kClusterGap;
}

struct Gap {
  double width = 0;
  std::ptrdiff_t place = 1;  ///< Of the analyte after it.
};

Gap widest_gap(const Indices& order, const std::vector<std::optional<Seed>>& seeds) {
  Gap widest;
  for (std::ptrdiff_t i = 1; i < std::ssize(order); ++i) {
    const double gap = gap_between(seeds[order[i - 1]]->marker, seeds[order[i]]->marker);
    if (gap > widest.width) widest = {gap, i};
  }
  return widest;
}

std::vector<Indices> split_at(const Indices& order, const Gap& gap) {
  return {{order.begin(), order.begin() + gap.place}, {order.begin() + gap.place, order.end()}};
}

void add_clusters(const Indices& order, const std::vector<std::optional<Seed>>& seeds,
                  std::vector<Indices>& clusters) {
  const Gap gap = widest_gap(order, seeds);
  if (gap.width < kClusterGap && order.size() <= kLargestCluster) {
    clusters.push_back(order);
    return;
  }
  for (const Indices& half : split_at(order, gap)) add_clusters(half, seeds, clusters);
}

signal::Block standard_block(const StandardRun& standard, Interval window, double bin_min,
                             const Indices& cells) {
  const double offset = standard.offset_min;
  signal::Block block = signal::usable_block(
      standard.run.cut({window.low + offset, window.high + offset}, bin_min), cells);
  block.time.array() -= offset;
  return block;
}

bool is_seed_standard(const Cluster& cluster, std::size_t standard) {
  return std::ranges::any_of(cluster.seeds, [&](const Seed& s) { return s.standard == standard; });
}

/// The standards that cover the cluster, on the channels that all of them have.
std::vector<std::size_t> choose_standards(Cluster& cluster,
                                          const std::vector<StandardRun>& standards,
                                          Interval window, double bin_min) {
  const Indices offered = cluster.cells;
  const Marker& first = cluster.seeds.front().marker;
  const Marker& last = cluster.seeds.back().marker;
  std::vector<std::size_t> chosen;
  std::size_t blanks = 0;
  const bool needs_blanks = std::ranges::none_of(
      cluster.analytes, [&](Index a) { return has_several_levels(standards, a); });
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const signal::Block block = standard_block(standards[r], window, bin_min, offered);
    const Index scans = block.time.size();
    if (scans < 7 || block.kept.empty()) continue;
    const bool sound = block.time(0) < first.apex_min - first.sigma_min &&
                       block.time(scans - 1) > last.apex_min + last.sigma_min &&
                       10 * block.kept.size() >= 7 * offered.size();
    if (!is_seed_standard(cluster, r) && (!sound || !block.saturated_times.empty())) continue;
    if (standards[r].solvent && !needs_blanks) continue;
    if (standards[r].blank && ++blanks > kMostBlanksLearned) continue;
    Indices kept;
    for (const Index place : block.kept) kept.push_back(offered[place]);
    cluster.cells = shared_cells(cluster.cells, kept);
    chosen.push_back(r);
  }
  return chosen;
}

/// The shift that locating found, at the analytes which the standard holds if there are any.
double first_shift(const Cluster& cluster, const StandardRun& standard, std::size_t r) {
  double sum = 0;
  double total = 0;
  for (std::size_t k = 0; k < cluster.seeds.size(); ++k) {
    const double weight = standard.levels(cluster.analytes[k]) > 0 ? 1 : 1e-6;
    sum += weight * cluster.seeds[k].shifts_min(static_cast<Index>(r));
    total += weight;
  }
  return sum / total - standard.offset_min;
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
      std::min(svd.values.size(), std::max(significant, std::ssize(cluster.seeds)) + 1);
  const Matrix basis = svd.right.leftCols(rank);
  for (ClusterRun& run : cluster.runs) run.signal = run.signal * basis;
  cluster.to_cells = weight.cwiseInverse().asDiagonal() * basis;
}

}  // namespace

std::vector<Indices> clusters_of(const std::vector<std::optional<Seed>>& seeds) {
  Indices order = numeric::first_indices(std::ssize(seeds));
  std::erase_if(order, [&](Index a) { return !seeds[a]; });
  std::ranges::stable_sort(order, {}, [&](Index a) { return seeds[a]->marker.apex_min; });
  std::vector<Indices> clusters;
  if (!order.empty()) add_clusters(order, seeds, clusters);
  return clusters;
}

std::vector<Indices> halves_of(const Indices& analytes,
                               const std::vector<std::optional<Seed>>& seeds) {
  const Gap gap = widest_gap(analytes, seeds);
  return gap.width < kFusedGap ? std::vector<Indices>{} : split_at(analytes, gap);
}

bool within_learning_reach(const Seed& first, const Seed& second) {
  return std::abs(gap_between(first.marker, second.marker)) < kLearnAfter + kFusedGap / 2;
}

Index baseline_bends(const Vector& time, double sigma_min) {
  const double widths = (time(time.size() - 1) - time(0)) / sigma_min;
  return numeric::checked_count(std::round(widths / 16), time.size(),
                                "its width collapsed to far less than a scan");
}

Matrix levels_in(const Cluster& cluster) {
  Matrix levels(cluster.runs.size(), cluster.analytes.size());
  for (Index r = 0; r < levels.rows(); ++r) levels.row(r) = cluster.runs[r].levels;
  return levels;
}

bool levels_vary(const Cluster& cluster) {
  const Matrix levels = levels_in(cluster);
  const Vector ones = Vector::Ones(levels.rows());
  const Matrix directions = numeric::orthonormal_basis(numeric::unit_columns(levels), 0.1);
  if (numeric::regressed_out(directions, ones).norm() > 0.2 * ones.norm()) return true;
  // Levels that rise in step from different starts also span the constant, but only barely.
  const Matrix spread =
      numeric::unit_columns(levels).rowwise() - numeric::unit_columns(levels).colwise().mean();
  return levels.rows() > levels.cols() && spread.colwise().norm().minCoeff() > 0.2;
}

signal::NoiseModel noise_around(Interval window, double bin_min, const Indices& cells,
                                const std::vector<StandardRun>& standards, Index rank) {
  const double length = window.high - window.low;
  const std::size_t stride = 1 + standards.size() / (kMostNoiseRuns + 1);
  std::vector<Matrix> stretches;
  std::vector<Matrix> peaks;
  const auto is_whole = [&](const signal::Block& b) {
    return b.kept.size() == cells.size() && b.time.size() > 2;
  };
  for (std::size_t pass = 0; pass < stride && peaks.empty(); ++pass) {
    for (std::size_t r = pass; r < standards.size(); r += stride) {
      signal::Block peak = standard_block(standards[r], window, bin_min, cells);
      if (!is_whole(peak)) continue;
      signal::Block wide =
          standard_block(standards[r], {window.low - length, window.high + length}, bin_min, cells);
      stretches.push_back(is_whole(wide) ? std::move(wide.signal) : peak.signal);
      if (standards[r].levels.any()) peaks.push_back(std::move(peak.signal));
    }
  }
  if (stretches.empty()) return signal::noise_model(Vector::Ones(std::ssize(cells)), {}, rank);
  signal::NoiseModel noise = signal::noise_model(signal::channel_variance(stretches), peaks, rank);
  numeric::require(noise.weight.allFinite() && (noise.weight.array() > 0).all(),
                   "the standards' signal is too large or too small to compute with");
  return noise;
}

Cluster load_cluster(const Indices& analytes, const std::vector<std::optional<Seed>>& seeds,
                     const std::vector<StandardRun>& standards) {
  Cluster cluster{.analytes = analytes, .cells = seeds[analytes.front()]->marker.cells};
  double narrowest = seeds[analytes.front()]->marker.sigma_min;
  for (const Index a : analytes) {
    cluster.seeds.push_back(*seeds[a]);
    cluster.cells = shared_cells(cluster.cells, seeds[a]->marker.cells);
    narrowest = std::min(narrowest, seeds[a]->marker.sigma_min);
  }
  const Marker& first = cluster.seeds.front().marker;
  const Marker& last = cluster.seeds.back().marker;
  const Interval window{first.apex_min - kLearnBefore * first.sigma_min,
                        last.apex_min + kLearnAfter * last.sigma_min};
  const double bin_min = bin_for(narrowest);
  const std::vector<std::size_t> chosen = choose_standards(cluster, standards, window, bin_min);
  if (cluster.cells.empty()) return cluster;

  const signal::NoiseModel noise =
      noise_around(window, bin_min, cluster.cells, standards, std::ssize(analytes) + 1);
  for (const std::size_t r : chosen) {
    const signal::Block block = standard_block(standards[r], window, bin_min, cluster.cells);
    if (block.kept.size() != cluster.cells.size()) continue;
    const Matrix signal = block.signal * noise.weight.asDiagonal();
    // Each channel's noise is weighted by the square of the peaks' height in that channel.
    const Vector emphasis =
        (signal.colwise().maxCoeff() - signal.colwise().minCoeff()).cwiseAbs2().array() + 1e-12;
    cluster.runs.push_back(
        {.standard = r,
         .time = block.time,
         .signal = signal,
         .variance = noise.weighted_variance(block.signal, block.kept) * emphasis / emphasis.sum(),
         .levels = standards[r].levels(analytes),
         .shift_min = first_shift(cluster, standards[r], r)});
  }
  if (!cluster.runs.empty()) compress(cluster, noise.weight);
  return cluster;
}

}  // namespace coelute::resolve
