#include "processing/resolve/shape/run_offset.hpp"

#include <algorithm>
#include <cmath>

#include "processing/signal/block.hpp"
#include "processing/signal/peak_filter.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peak.
constexpr double kNearReach = 2.5;
constexpr double kFarReach = 20;
constexpr double kSameOffset = 2;

constexpr double kLeastPurity = 0.95;
/// Of the top standard's height: weaker peaks are too common in a matrix to be evidence.
constexpr double kLeastHeight = 0.02;

constexpr double kLeastShareOfNear = 0.2;

struct Vote {
  std::size_t marker;
  double shift_min;
};

/// True if the peak is where another analyte with much the same spectrum belongs.
bool is_a_neighbour(std::span<const Marker> markers, const Vote& vote) {
  const Marker& own = markers[vote.marker];
  return std::ranges::any_of(markers, [&](const Marker& other) {
    const double distance = std::abs(own.apex_min + vote.shift_min - other.apex_min);
    if (&other == &own || distance > kNearReach * other.sigma_min) return false;
    return other.cells != own.cells || other.spectrum.dot(own.spectrum) > 0.8;
  });
}

}  // namespace

std::vector<MarkerMatch> marker_matches(const Marker& marker, const signal::GriddedRun& run,
                                        double reach) {
  const double sigma = marker.sigma_min;
  const double margin = (reach + 6) * sigma;
  const signal::Block block = signal::usable_block(
      run.cut({marker.apex_min - margin, marker.apex_min + margin}, sigma / 2), marker.cells);
  if (block.signal.size() == 0) return {};
  const Matrix signal = block.signal * Vector(marker.weight(block.kept)).asDiagonal();
  const Vector spectrum = marker.spectrum(block.kept).normalized();
  const Matrix trace = signal * spectrum;
  const Index steps = std::lround(3 * reach) + 1;
  const auto shift_at = [&](Index i) { return static_cast<double>(i - steps) * sigma / 3; };
  Vector heights(2 * steps + 1);
  for (Index i = 0; i < heights.size(); ++i) {
    heights(i) =
        signal::filter_peak(block.time, trace, marker.apex_min + shift_at(i), sigma).height(0);
  }
  std::vector<MarkerMatch> found;
  for (Index i = 1; i + 1 < heights.size(); ++i) {
    if (heights(i) <= heights(i - 1) || heights(i) < heights(i + 1)) continue;
    const signal::FilteredPeak peak =
        signal::filter_peak(block.time, signal, marker.apex_min + shift_at(i), sigma);
    // Near the ends of the data the filter rings, which gives false peaks.
    const double apex = marker.apex_min + shift_at(i);
    const bool inside =
        apex - 2 * sigma > block.time(0) && apex + 2 * sigma < block.time(block.time.size() - 1);
    if (!inside || heights(i) <= 6 * peak.noise_sd) continue;
    const double length = peak.height.squaredNorm() -
                          static_cast<double>(spectrum.size() - 1) * squared(peak.noise_sd);
    found.push_back(
        {shift_at(i), heights(i), heights(i) / std::sqrt(std::max(length, squared(heights(i))))});
  }
  return found;
}

double run_offset(std::span<const Marker> markers, const signal::GriddedRun& run) {
  std::size_t staying = 0;
  const auto counts = [](const Marker& marker, const MarkerMatch& s) {
    return s.height > kLeastHeight * marker.height;
  };
  for (const Marker& marker : markers) {
    staying += std::ranges::any_of(
        marker_matches(marker, run, kNearReach),
        [&](const MarkerMatch& s) { return counts(marker, s) && s.purity > 0.7; });
    if (2 * staying > markers.size()) return 0;
  }
  std::vector<Vote> votes;
  for (std::size_t m = 0; m < markers.size(); ++m) {
    const std::vector<MarkerMatch> all = marker_matches(markers[m], run, kFarReach);
    const auto is_far = [&](const MarkerMatch& s) {
      return std::abs(s.shift_min) > (kNearReach - 0.5) * markers[m].sigma_min;
    };
    double tallest_near = 0;
    for (const MarkerMatch& s : all)
      tallest_near = std::max(tallest_near, is_far(s) ? 0 : s.height);
    for (const MarkerMatch& s : all) {
      if (is_far(s) && counts(markers[m], s) && s.purity > kLeastPurity &&
          s.height > kLeastShareOfNear * tallest_near) {
        votes.push_back({m, s.shift_min});
      }
    }
  }
  std::ranges::stable_sort(votes, {}, [](const Vote& v) { return std::abs(v.shift_min); });
  double offset = 0;
  std::size_t most = staying;
  for (const Vote& proposal : votes) {
    std::size_t support = 0;
    double sum = 0;
    bool explained = true;
    for (const Vote& vote : votes) {
      if (std::abs(vote.shift_min - proposal.shift_min) >
          kSameOffset * markers[vote.marker].sigma_min) {
        continue;
      }
      ++support;
      sum += vote.shift_min;
      explained = explained && is_a_neighbour(markers, vote);
    }
    // If only one peak supports the offset, it must be small. A single look-alike is common, but a
    // whole pattern of them is not.
    const bool lone =
        support == 1 && std::abs(proposal.shift_min) > 8 * markers[proposal.marker].sigma_min;
    if (support > most && !explained && !lone) {
      most = support;
      offset = sum / static_cast<double>(support);
    }
  }
  return offset;
}

}  // namespace coelute::resolve
