#include "processing/resolve/automatic/identify/candidates.hpp"

#include <algorithm>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/matrix.hpp"
#include "processing/signal/block.hpp"

namespace coelute::resolve {
namespace {

constexpr double kSearchedShareOfTime = 0.05;
/// Only the nearest neighbours are regressed out.
constexpr std::size_t kMostNeighbours = 16;

Indices with_neighbours(const Vector& times, Index a, Interval window) {
  Indices analytes = numeric::first_indices(times.size());
  std::erase_if(analytes, [&](Index b) { return b != a && !window.contains(times(b)); });
  std::ranges::stable_sort(analytes, {},
                           [&](Index b) { return b == a ? -1 : std::abs(times(b) - times(a)); });
  analytes.resize(std::min(analytes.size(), 1 + kMostNeighbours));
  return analytes;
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

}  // namespace

bool CandidateSearch::reaches(const signal::TracePeak& peak) const {
  // An overloaded peak has left its time by up to its own length.
  const double reach = fixed_range ? peak.sigma_min() : 2 * peak.width_min;
  return std::max(peak.limits.low, peak.apex_min - reach) <= range.high &&
         std::min(peak.limits.high, peak.apex_min + reach) >= range.low;
}

CandidateSearch begin_search(const Method& method, Index analyte, double time_min,
                             const TabledStandards& standards) {
  const std::optional<std::size_t> top = standards.top_of(analyte);
  if (!top) return {analyte};
  const signal::GriddedRun& run = standards.runs[*top].run;
  const double reach =
      std::max(kSearchedShareOfTime * time_min, kFewestScansSearched * run.step_min());
  const std::optional<Interval>& stated = method.analytes[analyte].window_min;
  return {.analyte = analyte,
          .top = *top,
          .cells = signal::cells_measured_at(run, time_min),
          .offsets_min = standards.offsets_from(*top, time_min),
          .range = stated.value_or(Interval{time_min - reach, time_min + reach}),
          .fixed_range = stated.has_value()};
}

Indices shared_cells(const Indices& first, const Indices& second) {
  Indices both;
  std::ranges::set_intersection(first, second, std::back_inserter(both));
  return both;
}

bool share_most_ions(const Indices& first, const Indices& second) {
  return 2 * shared_cells(first, second).size() > std::min(first.size(), second.size());
}

LevelContrast level_contrast(const CandidateSearch& search, const Vector& times, Interval window,
                             const std::vector<StandardRun>& standards,
                             const std::function<bool(std::size_t)>& usable) {
  const Indices analytes = with_neighbours(times, search.analyte, window);
  const bool needs_blanks = !has_several_levels(standards, search.analyte);
  const double centre = (window.low + window.high) / 2;
  LevelContrast contrast;
  std::vector<Matrix> rows;
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const bool useful =
        (needs_blanks || !standards[r].solvent) && standards[r].run.span().contains(centre);
    if ((r != search.top && !useful) || !usable(r)) continue;
    contrast.standards.push_back(r);
    rows.emplace_back(standards[r].levels(analytes).transpose());
  }
  if (rows.empty()) return contrast;
  Matrix levels = numeric::stacked(rows);
  levels *= Vector(levels.colwise().maxCoeff().cwiseMax(1e-300)).cwiseInverse().asDiagonal();
  contrast.levels = levels.col(0);
  contrast.weights = slope_weights(levels);
  return contrast;
}

}  // namespace coelute::resolve
