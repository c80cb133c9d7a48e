#include "processing/resolve/learn/region.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/learn/cluster.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peaks.
constexpr double kWindowBefore = 7;
constexpr double kWindowAfter = 9;
constexpr double kReachBefore = 3.5;
constexpr double kReachAfter = 7;
constexpr double kRoomBefore = 12;
constexpr double kRoomAfter = 45;

constexpr std::size_t kMostTargets = 6;
constexpr std::size_t kMostMembers = 12;

bool is_fused(const Reference& early, const Reference& late) {
  const double gap = late.shape.apex_min() - early.shape.apex_min();
  return early.cells == late.cells &&
         2 * gap < kFusedGap * (early.shape.sigma_min() + late.shape.sigma_min());
}

/// True if `neighbour` was measured on nearly all of `cells`.
bool is_comparable(const Reference& neighbour, const Indices& cells) {
  Indices shared;
  std::ranges::set_intersection(neighbour.cells, cells, std::back_inserter(shared));
  return 10 * shared.size() >= 7 * cells.size();
}

void choose_window(Region& region, const Method& method, const std::vector<Reference>& references) {
  const PeakShape& first = references[region.analytes.front()].shape;
  const PeakShape& last = references[region.analytes.back()].shape;
  region.window = {first.around(kWindowBefore, 0).low, last.around(0, kWindowAfter).high};
  region.bin_min = bin_for(std::min(first.sigma_min(), last.sigma_min()));
  for (const Index a : region.analytes) {
    if (const auto& fixed = method.analytes[a].resolve.region_min) region.window = *fixed;
  }
}

/// Room for a long tail, as far as the other analytes allow. Empty if that is less than the window.
std::optional<Interval> room_around(Index target, const Indices& order,
                                    const std::vector<Reference>& references) {
  const PeakShape& shape = references[target].shape;
  Interval room = shape.around(kRoomBefore, kRoomAfter);
  for (const Index a : order) {
    const Interval reach = references[a].shape.around(kReachBefore, kReachAfter);
    if (a == target) continue;
    if (references[a].shape.apex_min() > shape.apex_min()) {
      room.high = std::min(room.high, reach.low);
    } else {
      room.low = std::max(room.low, reach.high);
    }
  }
  const Interval least = shape.around(kWindowBefore, kWindowAfter);
  return room.low <= least.low && room.high >= least.high ? std::optional(room) : std::nullopt;
}

void add_neighbours(Region& region, const Indices& order,
                    const std::vector<Reference>& references) {
  for (const Index a : order) {
    const Interval reach = references[a].shape.around(kReachBefore, kReachAfter);
    const bool intrudes = reach.high > region.window.low && reach.low < region.window.high;
    if (intrudes && std::ranges::count(region.analytes, a) == 0 &&
        is_comparable(references[a], region.cells) && region.analytes.size() < kMostMembers) {
      region.analytes.push_back(a);
    }
  }
}

Member member_of(const Region& region, Index a, const Reference& reference, const Drift& drift) {
  // For a single target, the region's prior already holds its jitter.
  Elution jitter = Elution::Constant(1e-6);
  const Index anchor = region.analytes.front();
  if (a != anchor) jitter = drift.difference(a, anchor);
  if (region.targets > 1 &&
      std::ranges::find(region.analytes, a) - region.analytes.begin() < region.targets) {
    jitter = drift.difference(a, a == anchor ? region.analytes[1] : anchor) / M_SQRT2;
  }
  return {.shape = &reference.shape,
          .jitter_sd = jitter,
          .offset_sd = matrix_effect_sd(reference.shape),
          .warp_sd = reference.warp_sd,
          .shape_sd = reference.shape_sd};
}

/// Completes a region that has only its targets and cells.
void set_up(Region& region, const Method& method, const Indices& order,
            const std::vector<Reference>& references, const std::vector<StandardRun>& standards,
            const Drift& drift) {
  region.targets = std::ssize(region.analytes);
  choose_window(region, method, references);
  region.alone_within = room_around(region.analytes.front(), order, references);
  add_neighbours(region, order, references);
  const Index count = std::ssize(region.analytes);
  region.noise = noise_around(region.window, region.bin_min, region.cells, standards, count + 1);
  region.spectra.resize(std::ssize(region.cells), count);
  for (Index k = 0; k < count; ++k) {
    const Index a = region.analytes[k];
    region.spectra.col(k) = references[a].spectrum(region.cells).cwiseProduct(region.noise.weight);
    region.members.push_back(member_of(region, a, references[a], drift));
    const auto& components = method.analytes[a].resolve.components;
    if (components && k < region.targets)
      region.interferents = std::max<Index>(0, *components - count);
  }
}

}  // namespace

std::vector<Region> plan_regions(const Method& method, std::vector<Reference>& references,
                                 const std::vector<StandardRun>& standards, const Drift& drift,
                                 const Workspace& workspace) {
  Indices order = numeric::first_indices(std::ssize(references));
  std::erase_if(order, [&](Index a) { return !references[a].learned(); });
  std::ranges::stable_sort(order, {}, [&](Index a) { return references[a].shape.apex_min(); });
  std::vector<Region> regions;
  for (const Index a : order) {
    if (regions.empty() || regions.back().analytes.size() == kMostTargets ||
        !is_fused(references[regions.back().analytes.back()], references[a])) {
      regions.push_back({.cells = references[a].cells});
    }
    regions.back().analytes.push_back(a);
  }
  std::vector<std::string> failures(regions.size());
  workspace.for_each(regions.size(), [&](std::size_t i) {
    failures[i] = numeric::failure_of(
        [&] { set_up(regions[i], method, order, references, standards, drift); });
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
