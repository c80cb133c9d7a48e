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
constexpr double kSearchedShareOfTime = 0.05;
constexpr double kFewestScansSearched = 20;
constexpr std::size_t kMostCandidates = 8;
/// Two standards whose levels have a smaller cosine share too few peaks to be aligned on them.
constexpr double kSameMixture = 0.6;
/// A peak is followed into a standard if its area is within this factor of what the level predicts.
constexpr double kFollowedArea = 2.5;
/// Its spectrum must be within this tangent too.
constexpr double kPureSpectrum = 0.1;

/// The standards' search windows, whitened and aligned, on one time axis.
struct Stack {
  Vector time;
  Vector weight;  ///< Per cell, one over the noise.
  std::vector<std::size_t> standards;
  std::vector<Matrix> signals;
  Matrix levels;  ///< A row per standard; the analyte first, then its neighbours. Each tops at one.
};

std::optional<std::size_t> top_standard(const std::vector<StandardRun>& standards, Index a,
                                        double expected_min) {
  std::optional<std::size_t> top;
  const auto rank = [&](std::size_t r) {
    return std::pair(!standards[r].blank, standards[r].levels(a));
  };
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const signal::GriddedRun& run = standards[r].run;
    const bool covers = run.span().contains(expected_min) && run.step_min() > 0;
    if (covers && standards[r].levels(a) > 0 && (!top || rank(r) > rank(*top))) top = r;
  }
  return top;
}

bool overlap(Interval first, Interval second) {
  return first.low <= second.high && second.low <= first.high;
}

/// An overloaded peak has left its time by up to its own length.
Interval reach_of(const signal::TracePeak& peak) {
  return {std::max(peak.limits.low, peak.apex_min - 2 * peak.width_min),
          std::min(peak.limits.high, peak.apex_min + 2 * peak.width_min)};
}

/// The range with room for baseline, and for the whole of each peak that reaches into it.
Interval search_window(Interval range, double step_min, const PeakTable& table) {
  const double margin = std::max((range.high - range.low) / 2, kFewestScansSearched * step_min);
  Interval window{range.low - margin, range.high + margin};
  for (const signal::TablePeak& peak : table) {
    if (!overlap(range, reach_of(peak))) continue;
    window = {std::min(window.low, peak.apex_min - 3 * peak.width_min),
              std::max(window.high, peak.apex_min + 4 * peak.width_min)};
  }
  return window;
}

Vector offsets_from(std::size_t top, double time_min, const TabledStandards& standards) {
  const std::vector<Landmark> landmarks = landmarks_of(standards.tables[top]);
  Vector offsets = Vector::Zero(std::ssize(standards.runs));
  Vector tops = Vector::Constant(standards.runs[top].levels.size(), 1e-300);
  for (const StandardRun& standard : standards.runs) tops = tops.cwiseMax(standard.levels);
  const auto mixture = [&](std::size_t r) -> Vector {
    return standards.runs[r].levels.cwiseQuotient(tops).normalized();
  };
  for (std::size_t r = 0; r < standards.runs.size(); ++r) {
    const StandardRun& standard = standards.runs[r];
    if (r == top || (standard.levels.any() && mixture(r).dot(mixture(top)) < kSameMixture))
      continue;
    offsets(static_cast<Index>(r)) =
        align(landmarks, standards.tables[r], standard.run.span()).offset_at(time_min);
  }
  return offsets;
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

Indices with_neighbours(const Vector& times, Index a, Interval window) {
  Indices analytes = numeric::first_indices(times.size());
  std::erase_if(analytes, [&](Index b) { return b != a && !window.contains(times(b)); });
  std::ranges::stable_sort(analytes, {},
                           [&](Index b) { return b == a ? -1 : std::abs(times(b) - times(a)); });
  return analytes;
}

Stack stack_standards(const CandidateSearch& search, const Indices& analytes, Interval window,
                      const std::vector<StandardRun>& standards) {
  const signal::Slab top = searchable(standards[search.top].run, window, search.cells);
  if (top.time.size() < signal::kFewestScans) return {};
  Stack stack{.time = top.time,
              .weight = signal::channel_variance({top.signal}).cwiseSqrt().cwiseInverse()};
  const bool needs_blanks = !has_several_levels(standards, analytes.front());
  const double centre = (window.low + window.high) / 2;
  std::vector<Matrix> levels;
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const bool useful =
        (needs_blanks || !standards[r].solvent) && standards[r].run.span().contains(centre);
    if (r != search.top && !useful) continue;
    const double offset = search.offsets_min(static_cast<Index>(r));
    const signal::Slab slab =
        searchable(standards[r].run, {window.low + offset, window.high + offset}, search.cells);
    if (slab.time.size() < signal::kFewestScans) continue;
    stack.standards.push_back(r);
    stack.signals.push_back(numeric::interpolated_rows(
        slab.time, slab.signal * stack.weight.asDiagonal(), stack.time.array() + offset));
    levels.emplace_back(standards[r].levels(analytes).transpose());
  }
  stack.levels = numeric::stacked(levels);
  const Vector tops = stack.levels.colwise().maxCoeff().cwiseMax(1e-300);
  stack.levels *= tops.cwiseInverse().asDiagonal();
  return stack;
}

/// Weights over the standards that pick out the first analyte's slope. A constant, and then each
/// neighbour, is regressed out as long as enough of the analyte's own variation remains.
Vector slope_weights(const Matrix& levels) {
  const Vector own = levels.col(0);
  const Matrix candidates =
      numeric::beside(Vector::Ones(levels.rows()), levels.rightCols(levels.cols() - 1));
  Matrix others(levels.rows(), 0);
  Vector contrast = own;
  for (Index j = 0; j < candidates.cols(); ++j) {
    const Matrix trial = numeric::beside(others, candidates.col(j));
    const Vector left = numeric::regressed_out(trial, own);
    if (left.norm() < (j == 0 ? 0.15 : 0.3) * contrast.norm() || left.norm() < 0.1 * own.norm())
      continue;
    others = trial;
    contrast = left;
  }
  return contrast / contrast.squaredNorm();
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
  Indices order = numeric::first_indices(stack.levels.rows());
  std::erase_if(order, [&](Index s) { return !(stack.levels(s, 0) > 0); });
  std::ranges::stable_sort(order, std::greater{}, [&](Index s) { return stack.levels(s, 0); });
  signal::TracePeak last = peak;
  double area_per_level = to_top * peak.area * peak.spectrum.norm() / peak.height;
  for (const Index s : order) {
    std::vector<signal::TracePeak> near = signal::trace_peaks(
        stack.time, signal::without_background(stack.signals[s] * direction), 1);
    std::erase_if(near, [&](const signal::TracePeak& other) {
      const double ratio = other.area / (area_per_level * stack.levels(s, 0));
      const double reach = (last.width_min + other.width_min) / 2 + last.width_min;
      return !is_pure(other, direction, stack.time, stack.signals[s]) ||
             std::abs(std::log(ratio)) > std::log(kFollowedArea) ||
             std::abs(other.apex_min - last.apex_min) > reach;
    });
    if (near.empty()) continue;
    last = std::ranges::min(near, {}, [&](const signal::TracePeak& other) {
      return std::abs(other.apex_min - last.apex_min);
    });
    area_per_level = last.area / stack.levels(s, 0);
    const double offset = offsets_min(static_cast<Index>(stack.standards[s]));
    candidate.followed[stack.standards[s]] = {last.apex_min + offset,
                                              last.sigma_min(),
                                              {last.limits.low + offset, last.limits.high + offset},
                                              last.centroid_min - last.apex_min};
  }
}

void add_candidates(CandidateSearch& search, const Stack& stack, Interval range, bool fixed_range) {
  const Vector weights = slope_weights(stack.levels);
  Matrix image = Matrix::Zero(stack.time.size(), stack.weight.size());
  for (Index s = 0; s < weights.size(); ++s)
    image += weights(s) / weights.norm() * stack.signals[s];
  numeric::require(std::isfinite(image.squaredNorm()), numeric::kOutOfScale);
  PeakTable table = signal::peak_table(stack.time, image);
  std::erase_if(table, [&](const signal::TablePeak& peak) {
    const Interval top{peak.apex_min - peak.sigma_min(), peak.apex_min + peak.sigma_min()};
    return !overlap(range, fixed_range ? top : reach_of(peak));
  });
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

double expected_time(const Analyte& analyte) {
  if (analyte.retention_min) return *analyte.retention_min;
  return analyte.window_min ? (analyte.window_min->low + analyte.window_min->high) / 2 : kNoValue;
}

CandidateSearch find_candidates(const Method& method, Index analyte, const Vector& times,
                                const TabledStandards& standards) {
  const double expected = times(analyte);
  const std::optional<std::size_t> top = top_standard(standards.runs, analyte, expected);
  if (!top) return {};
  const signal::GriddedRun& run = standards.runs[*top].run;
  const double reach =
      std::max(kSearchedShareOfTime * expected, kFewestScansSearched * run.step_min());
  const std::optional<Interval>& stated = method.analytes[analyte].window_min;
  const Interval range = stated.value_or(Interval{expected - reach, expected + reach});
  const Interval window = search_window(range, run.step_min(), standards.tables[*top]);
  CandidateSearch search{.top = *top,
                         .cells = signal::cells_measured_at(run, expected),
                         .offsets_min = offsets_from(*top, expected, standards)};
  if (search.cells.empty()) return search;
  const Stack stack =
      stack_standards(search, with_neighbours(times, analyte, window), window, standards.runs);
  if (!stack.signals.empty()) add_candidates(search, stack, range, stated.has_value());
  return search;
}

}  // namespace coelute::resolve
