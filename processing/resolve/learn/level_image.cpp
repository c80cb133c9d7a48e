#include "processing/resolve/learn/level_image.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/linalg.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::resolve {
namespace {

constexpr double kMostScansSearched = 400;
constexpr double kSearchedShareOfTime = 0.05;
constexpr double kFewestScansSearched = 20;
/// Standards are aligned within this many standard deviations of a peak.
constexpr double kAlignmentReach = 8;
constexpr Index kAlignmentSpectra = 10;

/// The standards' search windows, whitened, on the top standard's time axis.
struct Stack {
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

/// Saturated cells are given their channel's highest value: enough to find a peak by.
signal::Block searchable_block(const signal::GriddedRun& run, Interval window, double bin_min,
                               const Indices& cells) {
  signal::Slab slab = run.cut(window, bin_min);
  for (const Index cell : cells) {
    auto column = slab.signal.col(cell).array();
    if (column.isInf().any())
      column = column.isInf().select(column.isFinite().select(column, 0).maxCoeff(), column);
  }
  return signal::usable_block(slab, cells);
}

Stack stack_standards(const LevelImage& image, const Indices& analytes, Interval window,
                      double bin_min, const std::vector<StandardRun>& standards) {
  const bool needs_blanks = !has_several_levels(standards, analytes.front());
  const double centre = (image.range.low + image.range.high) / 2;
  Stack stack;
  std::vector<Matrix> levels;
  for (std::size_t r = 0; r < standards.size(); ++r) {
    const bool top = r == image.top;
    if (!top &&
        ((standards[r].solvent && !needs_blanks) || !standards[r].run.span().contains(centre)))
      continue;
    const signal::Block block = searchable_block(standards[r].run, window, bin_min, image.cells);
    if (block.kept.size() != image.cells.size() || block.time.size() < 7) continue;
    stack.standards.push_back(r);
    stack.signals.push_back(numeric::interpolated_rows(
        block.time, block.signal * image.weight.asDiagonal(), image.time));
    levels.emplace_back(standards[r].levels(analytes).transpose());
  }
  stack.levels = numeric::stacked(levels);
  stack.levels *= stack.levels.colwise().maxCoeff().cwiseMax(1e-300).cwiseInverse().asDiagonal();
  return stack;
}

/// The shift, in scans, at which `run` best matches `target`. Small shifts are preferred.
double best_lag(const Matrix& run, const Matrix& target, double sigma_scans) {
  const Index reach = std::min<Index>(run.rows() / 3, std::lround(kAlignmentReach * sigma_scans));
  Vector match(2 * reach + 1);
  for (Index lag = -reach; lag <= reach; ++lag) {
    const Index count = run.rows() - std::abs(lag);
    const double sum = run.middleRows(std::max<Index>(lag, 0), count)
                           .cwiseProduct(target.middleRows(std::max<Index>(-lag, 0), count))
                           .sum();
    match(lag + reach) = sum / (1 + squared(static_cast<double>(lag) / (6 * sigma_scans)));
  }
  Index best = 0;
  const bool alike = match.maxCoeff(&best) > 0.3 * run.norm() * target.norm();
  if (!alike || best == 0 || best == 2 * reach) return 0;
  const double bend = 2 * match(best) - match(best - 1) - match(best + 1);
  return static_cast<double>(best - reach) +
         (match(best + 1) - match(best - 1)) / (2 * bend + 1e-300);
}

/// Aligns each run with the average of the runs that have levels like its own.
Vector align(const Stack& stack, const Vector& time, double sigma_min) {
  const Index scans = time.size();
  const Index count = std::ssize(stack.signals);
  const double step = (time(scans - 1) - time(0)) / static_cast<double>(scans - 1);
  const Index gap = std::clamp<Index>(std::lround(sigma_min / step), 1, scans / 4);
  std::vector<Matrix> bends;
  for (const Matrix& x : stack.signals) {
    const Index inner = scans - 2 * gap;
    bends.emplace_back(2 * x.middleRows(gap, inner) - x.topRows(inner) - x.bottomRows(inner));
  }
  const Matrix spectra = numeric::leading_svd(numeric::stacked(bends), kAlignmentSpectra).right;
  for (Matrix& bend : bends) bend = bend * spectra;
  // Blanks have no levels. The constant gives them some likeness to every run, so that they are
  // aligned on the matrix peaks.
  const Matrix level_vectors = numeric::unit_columns(
      numeric::beside(stack.levels, Vector::Constant(count, 0.01)).transpose());
  const Matrix similarity = (level_vectors.transpose() * level_vectors).array().pow(4);
  const Vector places =
      Vector::LinSpaced(bends[0].rows(), 0, static_cast<double>(bends[0].rows() - 1));
  Vector lags = Vector::Zero(count);
  for (int pass = 0; pass < 3; ++pass) {
    std::vector<Matrix> moved;
    for (Index r = 0; r < count; ++r) {
      moved.push_back(numeric::interpolated_rows(places, bends[r], places.array() + lags(r)));
    }
    for (Index r = 0; r < count; ++r) {
      Matrix target = Matrix::Zero(places.size(), spectra.cols());
      for (Index s = 0; s < count; ++s) {
        if (s != r) target += similarity(r, s) * moved[s];
      }
      if (similarity.row(r).sum() < 1.01 && stack.levels.row(r).any()) continue;
      lags(r) = best_lag(bends[r], target, sigma_min / step);
      moved[r] = numeric::interpolated_rows(places, bends[r], places.array() + lags(r));
    }
  }
  const Vector weight = stack.levels.col(0).cwiseSqrt();
  return step * (lags.array() - lags.dot(weight) / weight.sum());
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

Indices with_neighbours(const Method& method, Index a, Interval window) {
  Indices analytes = numeric::first_indices(std::ssize(method.analytes));
  std::erase_if(analytes, [&](Index b) {
    return b != a && !window.contains(expected_time(method.analytes[b]));
  });
  std::ranges::stable_sort(analytes, {}, [&](Index b) {
    return b == a ? -1
                  : std::abs(expected_time(method.analytes[b]) - expected_time(method.analytes[a]));
  });
  return analytes;
}

/// The width of the peaks thereabouts, from the likeliest in one run. Zero if it has none.
double local_sigma(const LevelImage& image, const Matrix& signal, double expected_min) {
  const double length = image.time(image.time.size() - 1) - image.time(0);
  const std::vector<signal::Bump> bumps =
      signal::find_bumps(image.time, signal, image.range, length / 7);
  const auto likeliest = std::ranges::min_element(
      bumps, {}, [&](const signal::Bump& bump) { return implausibility(bump, expected_min); });
  return likeliest == bumps.end() ? 0 : likeliest->sigma_min;
}

}  // namespace

double expected_time(const Analyte& analyte) {
  if (analyte.retention_min) return *analyte.retention_min;
  return analyte.window_min ? (analyte.window_min->low + analyte.window_min->high) / 2 : kNoValue;
}

double implausibility(const signal::Bump& bump, double expected_min) {
  // Student's t in the distance, on the scale of the peak's width or of a rounded time.
  const double scale = std::max(bump.sigma_min, 0.005 * expected_min);
  return 2 * std::log1p(squared((bump.apex_min - expected_min) / scale) / 3) +
         std::log(scale / bump.height);
}

std::optional<LevelImage> level_image(const Method& method, Index analyte,
                                      const std::vector<StandardRun>& standards) {
  const double expected = expected_time(method.analytes[analyte]);
  const std::optional<std::size_t> top = top_standard(standards, analyte, expected);
  if (!top) return std::nullopt;
  const signal::GriddedRun& run = standards[*top].run;
  const double least = kFewestScansSearched * run.step_min();
  const double reach = std::max(kSearchedShareOfTime * expected, least);
  LevelImage image{.range = method.analytes[analyte].window_min.value_or(
                       Interval{expected - reach, expected + reach}),
                   .top = *top,
                   .shifts_min = Vector::Zero(std::ssize(standards))};
  const double margin = std::max((image.range.high - image.range.low) / 2, least);
  const Interval window{image.range.low - margin, image.range.high + margin};
  const double bin_min = (window.high - window.low) / kMostScansSearched;

  const Indices measured = signal::cells_measured_at(run, expected);
  const signal::Block block = searchable_block(run, window, bin_min, measured);
  if (block.time.size() < 7 || block.kept.empty()) return std::nullopt;
  for (const Index place : block.kept) image.cells.push_back(measured[place]);
  image.time =
      Vector::LinSpaced(block.time.size(), block.time(0), block.time(block.time.size() - 1));
  image.weight = signal::channel_variance({block.signal}).cwiseSqrt().cwiseInverse();
  const Stack stack =
      stack_standards(image, with_neighbours(method, analyte, window), window, bin_min, standards);
  const auto first = std::ranges::find(stack.standards, *top);
  if (first == stack.standards.end()) return std::nullopt;
  const double sigma = local_sigma(image, stack.signals[first - stack.standards.begin()], expected);
  if (sigma == 0) return std::nullopt;

  const Vector shifts = align(stack, image.time, sigma);
  const Vector weights = slope_weights(stack.levels);
  image.signal = Matrix::Zero(image.time.size(), image.weight.size());
  for (Index r = 0; r < shifts.size(); ++r) {
    image.shifts_min(static_cast<Index>(stack.standards[r])) = shifts(r);
    image.signal +=
        weights(r) / weights.norm() *
        numeric::interpolated_rows(image.time, stack.signals[r], image.time.array() + shifts(r));
  }
  image.to_top = weights.norm();
  return image;
}

}  // namespace coelute::resolve
