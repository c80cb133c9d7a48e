#include "processing/resolve/learn/locate.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"
#include "processing/signal/peak_filter.hpp"

namespace coelute {
namespace {

constexpr double kLeastSignalToNoise = 7;
constexpr double kWidthRatio = 1.25;
constexpr double kMostScansSearched = 500;
constexpr std::size_t kMostCandidates = 8;
/// How much worse, in log probability, a separate peak may be than sharing one with a neighbour.
constexpr double kCostOfSharing = 2.5;

struct Candidate {
  Seed seed;
  double cost = 0;
};

/// The stretch of the top standard in which an analyte is looked for, whitened.
struct Search {
  Interval range;
  Interval window;
  double bin_min = 0;
  Vector time;
  Matrix signal;
  Marker blank_marker;  ///< Cells and weights, for the candidates to copy.
};

double expected_time(const Analyte& analyte) {
  if (analyte.retention_min) return *analyte.retention_min;
  return analyte.window_min ? (analyte.window_min->low + analyte.window_min->high) / 2 : kNoValue;
}

Search search_in(const Analyte& analyte, const GriddedRun& run) {
  const double expected = expected_time(analyte);
  const double reach = std::max(0.05 * expected, 20 * run.step_min());
  Search search{.range = analyte.window_min.value_or(Interval{expected - reach, expected + reach})};
  const double margin = std::max((search.range.high - search.range.low) / 2, 20 * run.step_min());
  search.window = {search.range.low - margin, search.range.high + margin};
  search.bin_min = (search.window.high - search.window.low) / kMostScansSearched;
  const Indices cells = cells_measured_at(run, expected);
  Block block = usable_block(run.cut(search.window, search.bin_min), cells);
  if (block.signal.size() == 0) return search;
  const Vector noise = channel_variance({block.signal}).cwiseSqrt();
  search.blank_marker.weight = noise.cwiseInverse();
  for (const Index place : block.kept) search.blank_marker.cells.push_back(cells[place]);
  search.time = std::move(block.time);
  search.signal = block.signal * search.blank_marker.weight.asDiagonal();
  return search;
}

/// The length of the rising part of a filtered spectrum, less what noise gives it.
double net_height(const FilteredPeak& peak) {
  if (peak.noise_sd == 0 || peak.height.sum() <= 0) return 0;
  const auto channels = static_cast<double>(peak.height.size());
  const double noise = (channels / 2 + 4 * std::sqrt(channels)) * squared(peak.noise_sd);
  const double net = std::sqrt(std::max(0.0, peak.height.cwiseMax(0).squaredNorm() - noise));
  return net > kLeastSignalToNoise * peak.noise_sd ? net : 0;
}

/// Local maxima over place and width.
std::vector<Marker> peaks_in(const Search& search, double step_min) {
  const double length = search.time(search.time.size() - 1) - search.time(0);
  const auto height = [&](double apex, double sigma) {
    return net_height(filter_peak(search.time, search.signal, apex, sigma));
  };
  const double narrowest = 0.7 * std::max(step_min, search.bin_min);
  const int widths = 1 + static_cast<int>(std::log(length / 7 / narrowest) / std::log(kWidthRatio));
  std::vector<Marker> found;
  for (int w = 0; w < widths; ++w) {
    const double sigma = narrowest * std::pow(kWidthRatio, w);
    const double step = sigma / 3;
    const auto places = static_cast<Index>((search.range.high - search.range.low) / step) + 3;
    const auto apex = [&](Index i) { return search.range.low + static_cast<double>(i - 1) * step; };
    Vector row(places);
    for (Index i = 0; i < places; ++i) row(i) = height(apex(i), sigma);
    for (Index i = 1; i + 1 < places; ++i) {
      if (row(i) <= row(i - 1) || row(i) < row(i + 1)) continue;
      if (w > 0 && height(apex(i), sigma / kWidthRatio) > row(i)) continue;
      if (w + 1 < widths && height(apex(i), sigma * kWidthRatio) > row(i)) continue;
      Marker marker = search.blank_marker;
      marker.apex_min = apex(i);
      marker.sigma_min = sigma;
      marker.spectrum = filter_peak(search.time, search.signal, apex(i), sigma).height.normalized();
      marker.height = row(i);
      found.push_back(std::move(marker));
    }
  }
  return found;
}

/// The share of a peak's height in the top standard that the analyte's level accounts for.
double share_that_rises(const Marker& marker, const std::vector<StandardRun>& standards, Index a) {
  Matrix design(standards.size(), 2);
  Vector heights(standards.size());
  Index used = 0;
  for (const StandardRun& standard : standards) {
    // Another analyte's pure standard may have a similar peak close by.
    if (standard.levels(a) == 0 && !standard.blank && standard.levels.any()) continue;
    const std::vector<Sighting> near = sightings(marker, standard.run, 2.5);
    const auto tallest = std::ranges::max_element(near, {}, &Sighting::height);
    design.row(used) << 1, standard.levels(a);
    heights(used++) = tallest == near.end() ? 0 : tallest->height;
  }
  const Vector levels = design.col(1).head(used);
  if (levels.minCoeff() > 0.7 * levels.maxCoeff()) return 1;
  const Vector line = least_squares(design.topRows(used), heights.head(used));
  return std::clamp(line(1) * levels.maxCoeff() / marker.height, 0.01, 1.0);
}

/// The standard with most of the analyte, or the next ones if its peak is saturated.
std::vector<std::size_t> by_falling_level(const std::vector<StandardRun>& standards, Index a) {
  std::vector<std::size_t> order;
  for (std::size_t r = 0; r < standards.size(); ++r) {
    if (standards[r].levels(a) > 0) order.push_back(r);
  }
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t r) {
    return std::pair(!standards[r].blank, standards[r].levels(a));
  });
  return order;
}

std::vector<Candidate> candidates_for(const Analyte& analyte, Index a,
                                      const std::vector<StandardRun>& standards) {
  const double expected = expected_time(analyte);
  std::vector<Candidate> candidates;
  for (const std::size_t top : by_falling_level(standards, a)) {
    const GriddedRun& run = standards[top].run;
    if (!run.span().contains(expected) || run.step_min() <= 0) continue;
    const Search search = search_in(analyte, run);
    if (search.time.size() < 7) continue;
    for (Marker& marker : peaks_in(search, run.step_min())) {
      const double scale = std::max(marker.sigma_min, 0.005 * expected);
      const double cost = 2 * std::log1p(squared((marker.apex_min - expected) / scale) / 3) +
                          std::log(scale / marker.height);
      candidates.push_back({{std::move(marker), top}, cost});
    }
    if (!candidates.empty()) break;
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::cost);
  if (candidates.size() > kMostCandidates) candidates.resize(kMostCandidates);
  std::erase_if(candidates, [limit = candidates.empty() ? 0 : candidates[0].cost + 6](
                                const Candidate& c) { return c.cost > limit; });
  for (std::size_t i = 0; i < candidates.size() && candidates.size() > 1; ++i) {
    candidates[i].cost -= std::log(share_that_rises(candidates[i].seed.marker, standards, a));
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::cost);
  return candidates;
}

bool in_order(const Marker& early, const Marker& late) {
  return late.apex_min - early.apex_min > 0.75 * (early.sigma_min + late.sigma_min);
}

/// Two analytes have taken one peak. Moves one to another peak, or else splits the fused one.
void separate(std::vector<Candidate>& early, std::vector<Candidate>& late, double spacing_min) {
  double cheapest = early[0].cost + late[0].cost + kCostOfSharing;
  std::optional<std::pair<std::size_t, std::size_t>> best;
  for (std::size_t i = 0; i < early.size(); ++i) {
    for (std::size_t j = 0; j < late.size(); ++j) {
      const double cost = early[i].cost + late[j].cost;
      if (cost < cheapest && in_order(early[i].seed.marker, late[j].seed.marker)) {
        cheapest = cost;
        best = {i, j};
      }
    }
  }
  if (best) {
    std::swap(early[0], early[best->first]);
    std::swap(late[0], late[best->second]);
    return;
  }
  Marker& first = early[0].seed.marker;
  Marker& second = late[0].seed.marker;
  if (spacing_min > 5 * first.sigma_min) {
    // Too far apart to be fused: the peak is the nearer one's, and the other is not there.
    (early[0].cost < late[0].cost ? late : early).clear();
    return;
  }
  const double centre = (first.apex_min + second.apex_min) / 2;
  const double sigma = std::min(first.sigma_min, second.sigma_min);
  first.apex_min = centre - spacing_min / 2;
  second.apex_min = centre + spacing_min / 2;
  first.sigma_min = second.sigma_min =
      std::sqrt(std::max(squared(sigma) - squared(spacing_min / 2), squared(0.6 * sigma)));
}

}  // namespace

bool rise_together(const std::vector<StandardRun>& standards, Index first, Index second) {
  Matrix levels(standards.size(), 2);
  for (Index r = 0; r < levels.rows(); ++r) {
    levels.row(r) << standards[r].levels(first), standards[r].levels(second);
  }
  levels = unit_columns(levels);
  return levels.col(0).dot(levels.col(1)) > 0.98;
}

std::vector<std::optional<Seed>> locate_analytes(const Method& method,
                                                 const std::vector<StandardRun>& standards,
                                                 const Workspace& workspace) {
  const std::vector<Analyte>& analytes = method.analytes;
  std::vector<std::vector<Candidate>> candidates(analytes.size());
  workspace.for_each(analytes.size(), [&](std::size_t a) {
    candidates[a] = candidates_for(analytes[a], static_cast<Index>(a), standards);
  });
  Indices order = first_indices(std::ssize(analytes));
  std::erase_if(order, [&](Index a) { return candidates[a].empty(); });
  std::ranges::stable_sort(order, {}, [&](Index a) { return expected_time(analytes[a]); });
  for (std::size_t i = 1; i < order.size(); ++i) {
    const Index early = order[i - 1];
    const Index late = order[i];
    if (candidates[early].empty()) continue;
    const Seed& first = candidates[early][0].seed;
    const Seed& second = candidates[late][0].seed;
    const bool mixed =
        standards[first.standard].levels(late) > 0 && standards[second.standard].levels(early) > 0;
    if (mixed && !in_order(first.marker, second.marker)) {
      separate(candidates[early], candidates[late],
               expected_time(analytes[late]) - expected_time(analytes[early]));
    }
  }
  std::vector<std::optional<Seed>> seeds(analytes.size());
  for (std::size_t a = 0; a < analytes.size(); ++a) {
    if (!candidates[a].empty()) seeds[a] = std::move(candidates[a][0].seed);
  }
  return seeds;
}

}  // namespace coelute
