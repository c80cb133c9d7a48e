#include "processing/resolve/automatic/identify/level_image.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr double kMostScansSearched = 400;
constexpr std::size_t kMostCandidates = 8;
/// A peak is followed into a standard if its area is within this factor of what the level predicts.
constexpr double kFollowedArea = 2.5;
/// Its spectrum must be within this tangent too.
constexpr double kPureSpectrum = 0.1;

/// The standards' search windows, whitened and aligned, on one time axis.
struct Stack {
  Vector time;
  Vector weight;  ///< Per cell, one over the noise.
  LevelContrast contrast;
  std::vector<Matrix> signals;  ///< Per standard of `contrast`.
};

/// The range with room for baseline, and for the whole of each peak that reaches into it.
Interval search_window(const CandidateSearch& search, double step_min, const PeakTable& table) {
  const Interval range = search.range;
  const double margin = std::max((range.high - range.low) / 2, kFewestScansSearched * step_min);
  Interval window{range.low - margin, range.high + margin};
  for (const signal::TablePeak& peak : table) {
    if (!search.reaches(peak)) continue;
    window = {std::min(window.low, peak.apex_min - 3 * peak.width_min),
              std::max(window.high, peak.apex_min + 4 * peak.width_min)};
  }
  return window;
}

/// The scans of `window` that have most of `cells`, with every cell finite.
signal::Slab searchable(const signal::GriddedRun& run, Interval window, const Indices& cells) {
  signal::Slab all = run.cut(window, (window.high - window.low) / kMostScansSearched, cells);
  if (std::isfinite(all.signal.sum())) return all;
  const Matrix& chosen = all.signal;
  Indices scans = numeric::first_indices(chosen.rows());
  std::erase_if(scans, [&](Index t) {
    return 10 * chosen.row(t).array().isNaN().count() > 3 * chosen.cols();
  });
  signal::Slab slab{all.time(scans), chosen(scans, Eigen::all)};
  signal::fill_gaps(slab.signal);
  return slab;
}

Stack stack_standards(const CandidateSearch& search, const Vector& times, Interval window,
                      const std::vector<StandardRun>& standards) {
  const signal::Slab top = searchable(standards[search.top].run, window, search.cells);
  if (top.time.size() < signal::kFewestScans) return {};
  Stack stack{.time = top.time,
              .weight = signal::channel_variance({top.signal}).cwiseSqrt().cwiseInverse()};
  stack.contrast = level_contrast(search, times, window, standards, [&](std::size_t r) {
    const double offset = search.offsets_min(static_cast<Index>(r));
    const signal::Slab slab =
        searchable(standards[r].run, {window.low + offset, window.high + offset}, search.cells);
    if (slab.time.size() < signal::kFewestScans) return false;
    stack.signals.push_back(numeric::interpolated_rows(
        slab.time, slab.signal * stack.weight.asDiagonal(), stack.time.array() + offset));
    return true;
  });
  return stack;
}

/// True if the peak has this spectrum, so that no other compound has moved its apex.
bool is_pure(const signal::TracePeak& peak, const Vector& spectrum, const Vector& time,
             const Matrix& signal) {
  const Index apex = std::min<Index>(
      std::lower_bound(time.begin(), time.end(), peak.apex_min) - time.begin(), peak.last);
  const Vector found = signal.row(apex) - (signal.row(peak.first) + signal.row(peak.last)) / 2;
  const double along = found.dot(spectrum);
  const double noise = 3 * static_cast<double>(found.size());
  return found.squaredNorm() - squared(along) < squared(kPureSpectrum * along) + noise;
}

/// Follows a peak of the image from the top standard downwards, so that it may move with its load.
/// In each standard it is the nearest peak of the right size that overlaps the one before.
void follow(Candidate& candidate, const signal::TablePeak& peak, double to_top, const Stack& stack,
            const Vector& offsets_min) {
  const Vector direction = peak.spectrum.normalized();
  const Vector& levels = stack.contrast.levels;
  Indices order = numeric::first_indices(levels.size());
  std::erase_if(order, [&](Index s) { return !(levels(s) > 0); });
  std::ranges::stable_sort(order, std::greater{}, [&](Index s) { return levels(s); });
  signal::TracePeak last = peak;
  double area_per_level = to_top * peak.area * peak.spectrum.norm() / peak.height;
  for (const Index s : order) {
    std::vector<signal::TracePeak> near = signal::trace_peaks(
        stack.time, signal::without_background(stack.signals[s] * direction), 1);
    std::erase_if(near, [&](const signal::TracePeak& other) {
      const double ratio = other.area / (area_per_level * levels(s));
      const double reach = (last.width_min + other.width_min) / 2 + last.width_min;
      return !is_pure(other, direction, stack.time, stack.signals[s]) ||
             std::abs(std::log(ratio)) > std::log(kFollowedArea) ||
             std::abs(other.apex_min - last.apex_min) > reach;
    });
    if (near.empty()) continue;
    last = std::ranges::min(near, {}, [&](const signal::TracePeak& other) {
      return std::abs(other.apex_min - last.apex_min);
    });
    area_per_level = last.area / levels(s);
    const double offset = offsets_min(static_cast<Index>(stack.contrast.standards[s]));
    candidate.followed[stack.contrast.standards[s]] = {
        last.apex_min + offset,
        last.sigma_min(),
        {last.limits.low + offset, last.limits.high + offset},
        last.centroid_min - last.apex_min};
  }
}

/// The peaks of the weakest ion in each scan, which are those that all the ions have.
PeakTable peaks_of_every_ion(const Stack& stack, const Matrix& image) {
  const Matrix above = signal::above_background(image);
  const Vector weakest = (above * stack.weight.cwiseInverse().asDiagonal()).rowwise().minCoeff() *
                         stack.weight.minCoeff();
  PeakTable table = signal::peak_table(stack.time, weakest);
  for (signal::TablePeak& peak : table) {
    peak.spectrum =
        numeric::interpolated_rows(stack.time, above, Vector::Constant(1, peak.apex_min))
            .transpose();
  }
  return table;
}

/// A peak at the edge of the window can lift the baseline of its group over all that follow. The
/// searched range is then tabled by itself.
PeakTable peaks_in_reach(const CandidateSearch& search, const Vector& time, const Matrix& image) {
  PeakTable table = signal::peak_table(time, image);
  if (std::ranges::any_of(table, [&](const auto& peak) { return search.reaches(peak); }))
    return table;
  Indices scans = numeric::first_indices(time.size());
  std::erase_if(scans, [&](Index t) { return !search.range.contains(time(t)); });
  return signal::peak_table(time(scans), image(scans, Eigen::all));
}

void add_candidates(CandidateSearch& search, const Stack& stack) {
  const Vector& weights = stack.contrast.weights;
  Matrix image = Matrix::Zero(stack.time.size(), stack.weight.size());
  for (Index s = 0; s < weights.size(); ++s)
    image += weights(s) / weights.norm() * stack.signals[s];
  numeric::require(std::isfinite(image.squaredNorm()), numeric::kOutOfScale);
  PeakTable table = search.basis == CandidateSearch::Basis::named_ions
                        ? peaks_of_every_ion(stack, image)
                        : peaks_in_reach(search, stack.time, image);
  std::erase_if(table, [&](const signal::TablePeak& peak) { return !search.reaches(peak); });
  std::ranges::stable_sort(table, std::greater{}, &signal::TablePeak::height);
  if (table.size() > kMostCandidates) table.resize(kMostCandidates);
  for (const signal::TablePeak& peak : table) {
    Candidate candidate{
        {peak.apex_min, peak.sigma_min(), peak.limits, peak.centroid_min - peak.apex_min},
        peak.height,
        weights.norm() * peak.spectrum.cwiseQuotient(stack.weight)};
    candidate.followed.resize(search.offsets_min.size());
    follow(candidate, peak, weights.norm(), stack, search.offsets_min);
    search.candidates.push_back(std::move(candidate));
  }
}

}  // namespace

void search_level_image(CandidateSearch& search, const Vector& times,
                        const TabledStandards& standards) {
  if (search.cells.empty()) return;
  const Interval window = search_window(search, standards.runs[search.top].run.step_min(),
                                        standards.tables[search.top]);
  const Stack stack = stack_standards(search, times, window, standards.runs);
  if (!stack.signals.empty()) add_candidates(search, stack);
}

}  // namespace coelute::resolve
