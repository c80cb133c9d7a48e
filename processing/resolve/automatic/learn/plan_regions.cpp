#include "processing/resolve/automatic/learn/plan_regions.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/learn/cluster.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peaks.
/// Nearer peaks are fused: neither can be fitted alone.
constexpr double kFusedGap = 4;
/// The least baseline beside a peak that is overloaded or tails far.
constexpr double kLeastRoom = 3;
constexpr double kSelectivityShift = 0.15;

constexpr std::size_t kMostTargets = 6;
constexpr std::size_t kMostMembers = 10;

bool is_fused(const Reference& early, const Reference& late) {
  const double gap = late.shape.apex_min() - early.shape.apex_min();
  return early.cells == late.cells &&
         2 * gap < kFusedGap * (early.shape.sigma_min() + late.shape.sigma_min());
}

/// Regions that have only their targets and cells, in the `order` of their first targets.
std::vector<Region> fused_analytes(const Indices& order, const std::vector<Reference>& references) {
  std::vector<Region> regions;
  std::map<Index, std::size_t> latest;  // By group.
  for (const Index a : order) {
    const auto [entry, is_first] = latest.try_emplace(references[a].group());
    if (is_first || regions[entry->second].analytes.size() == kMostTargets ||
        !is_fused(references[regions[entry->second].analytes.back()], references[a])) {
      entry->second = regions.size();
      regions.push_back({.cells = references[a].cells});
    }
    regions[entry->second].analytes.push_back(a);
  }
  return regions;
}

/// True if `neighbour` was measured on nearly all of `cells`.
bool is_comparable(const Reference& neighbour, const Indices& cells) {
  Indices shared;
  std::ranges::set_intersection(neighbour.cells, cells, std::back_inserter(shared));
  return 10 * shared.size() >= 7 * cells.size();
}

void choose_window(Region& region, const Method& method, const std::vector<Reference>& references) {
  region.window = {signal::kSaturated, -signal::kSaturated};
  double narrowest_min = signal::kSaturated;
  for (const Index a : region.analytes) {
    const PeakShape& shape = references[a].shape;
    const Interval usual = shape.around(kRoomBefore, kRoomAfter);
    const double room = kLeastRoom * shape.sigma_min();
    region.window = {std::min({region.window.low, usual.low, shape.extent().low - room}),
                     std::max({region.window.high, usual.high, shape.extent().high + room})};
    narrowest_min = std::min(narrowest_min, shape.sigma_min());
  }
  for (const Index a : region.analytes) {
    if (const auto& fixed = method.analytes[a].resolve.region_min) region.window = *fixed;
  }
  region.bin_min = bin_for(narrowest_min, region.window);
  numeric::require(region.bin_min < kLeastRoom * narrowest_min,
                   "its window of time is too long for a peak of its width");
}

/// Among neighbours there is no baseline to reach, so only a lone peak gets one.
void choose_background_window(Region& region, const Method& method,
                              const std::vector<Reference>& references) {
  const Analyte& analyte = method.analytes[region.analytes.front()];
  const Reference& reference = references[region.analytes.front()];
  const auto [start, end] = reference.limits;
  if (analyte.algorithm == Algorithm::automatic || analyte.resolve.region_min ||
      region.analytes.size() > 1 ||
      (region.window.contains(start) && region.window.contains(end))) {
    return;
  }
  const double room = kLeastRoom * reference.shape.sigma_min();
  region.background_window = {std::min(region.window.low, start - room),
                              std::max(region.window.high, end + room)};
}

/// A neighbour that elutes outside the window and has a clearly different spectrum is left to the
/// interferents. Its foot shows too little of its time and shape, and as a member it would pass its
/// misfit on to the targets.
bool is_left_to_interferents(const Reference& neighbour, const Region& region,
                             const std::vector<Reference>& references) {
  constexpr double kClearShare = 0.3;  // Of its spectrum, outside the targets'.
  const Interval top = neighbour.shape.around(1, 1);
  if (top.high > region.window.low && top.low < region.window.high) return false;
  Matrix spectra(std::ssize(region.cells), region.targets);
  for (Index k = 0; k < region.targets; ++k)
    spectra.col(k) = references[region.analytes[k]].spectrum(region.cells);
  const Vector own = neighbour.spectrum(region.cells);
  return numeric::regressed_out(spectra, own).norm() > kClearShare * own.norm();
}

void add_neighbours(Region& region, const Indices& order,
                    const std::vector<Reference>& references) {
  for (const Index a : order) {
    // Beyond its extent a peak is under 1 % of its height, but it may be far taller than the
    // target.
    const Interval extent = references[a].shape.extent();
    const double sigma = references[a].shape.sigma_min();
    const bool intrudes =
        extent.high + 2 * sigma > region.window.low && extent.low - sigma < region.window.high;
    if (!intrudes || std::ranges::count(region.analytes, a) > 0 ||
        references[a].group() != references[region.analytes.front()].group() ||
        !is_comparable(references[a], region.cells)) {
      continue;
    }
    if (is_left_to_interferents(references[a], region, references)) {
      const PeakShape& shape = references[a].shape;
      region.others.push_back({shape.form_at(shape.typical_area()), references[a].spectrum});
    } else if (region.analytes.size() < kMostMembers) {
      region.analytes.push_back(a);
    }
  }
  std::ranges::copy(references[region.analytes.front()].unlisted,
                    std::back_inserter(region.others));
}

/// The quietest standard counts, since a peak hides the repeats of a coarse or thresholded signal.
double repeat_chance(const Region& region, const std::vector<StandardRun>& standards) {
  const double length = region.window.high - region.window.low;
  double most = 0;
  for (const StandardRun& standard : standards) {
    const signal::Slab slab = region.signs_of_life(
        standard.run, {region.window.low - length, region.window.high + length});
    const std::vector<bool> repeats = signal::repeated_scans(slab.signal);
    const auto count = static_cast<double>(std::ranges::count(repeats, true));
    // The peaks take about half of this stretch.
    if (!repeats.empty())
      most = std::max(most, (2 * count + 1) / static_cast<double>(repeats.size() + 2));
  }
  return std::min(most, 1.0);
}

Member member_of(const Region& region, Index a, const Reference& reference,
                 const ElutionSpread& spread) {
  // For a single target, the region's prior already holds its jitter.
  Elution jitter = Elution::Constant(1e-6);
  const Index anchor = region.analytes.front();
  if (a != anchor) jitter = spread.difference(a, anchor);
  if (region.targets > 1 &&
      std::ranges::find(region.analytes, a) - region.analytes.begin() < region.targets) {
    jitter = spread.difference(a, a == anchor ? region.analytes[1] : anchor) / M_SQRT2;
  }
  // Another day or matrix may move neighbours against each other, which the standards cannot show.
  if (region.targets > 1)
    jitter(kShift) = std::hypot(jitter(kShift), kSelectivityShift * reference.shape.sigma_min());
  const double apex = reference.shape.apex_min();
  const double room = kLeastRoom * reference.shape.sigma_min();
  const bool bears = apex > region.window.low + room && apex < region.window.high - room;
  return {.shape = &reference.shape,
          .jitter_sd = jitter,
          .offset_sd = matrix_effect_sd(reference.shape),
          .warp_sd = bears || a == anchor ? reference.warp_sd : 0,
          .shape_sd = reference.shape_sd,
          .limits = reference.limits};
}

/// Completes a region that has only its targets and cells.
void set_up(Region& region, const Method& method, const Indices& order,
            const std::vector<Reference>& references, const std::vector<StandardRun>& standards,
            const ElutionSpread& spread) {
  region.targets = std::ssize(region.analytes);
  region.detector = method.detector;
  region.on_own_ions = references[region.analytes.front()].ions.has_value();
  region.takes_short_cuts =
      region.on_own_ions && std::ranges::all_of(region.analytes, [&](Index a) {
        return method.analytes[a].algorithm == Algorithm::automatic;
      });
  choose_window(region, method, references);
  add_neighbours(region, order, references);
  choose_background_window(region, method, references);
  const Index count = std::ssize(region.analytes);
  region.noise = noise_around(region.window, region.bin_min, region.cells, standards,
                              region.on_own_ions ? std::nullopt : std::optional(count + 1));
  region.repeat_chance = repeat_chance(region, standards);
  region.spectra.resize(std::ssize(region.cells), count);
  for (Index k = 0; k < count; ++k) {
    const Index a = region.analytes[k];
    region.spectra.col(k) = references[a].spectrum(region.cells).cwiseProduct(region.noise.weight);
    region.members.push_back(member_of(region, a, references[a], spread));
    const auto& components = method.analytes[a].resolve.components;
    if (components && k < region.targets)
      region.interferents = std::max<Index>(0, *components - count);
  }
}

}  // namespace

std::vector<Region> plan_regions(const Method& method, std::vector<Reference>& references,
                                 const std::vector<StandardRun>& standards,
                                 const ElutionSpread& spread, const Workspace& workspace) {
  Indices order = numeric::first_indices(std::ssize(references));
  std::erase_if(order, [&](Index a) { return !references[a].learned(); });
  std::ranges::stable_sort(order, {}, [&](Index a) { return references[a].shape.apex_min(); });
  std::vector<Region> regions = fused_analytes(order, references);
  std::vector<std::string> failures(regions.size());
  workspace.for_each(regions.size(), [&](std::size_t i) {
    failures[i] = numeric::failure_of(
        [&] { set_up(regions[i], method, order, references, standards, spread); });
  });
  std::vector<Region> usable;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    for (Index k = 0; k < regions[i].targets; ++k) {
      references[regions[i].analytes[k]].problem = failures[i];
    }
    if (failures[i].empty()) usable.push_back(std::move(regions[i]));
  }
  return usable;
}

}  // namespace coelute::resolve
