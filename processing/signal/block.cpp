#include "processing/signal/block.hpp"

#include <algorithm>
#include <cmath>

namespace coelute::signal {

Indices cells_measured_at(const GriddedRun& run, double time_min) {
  const double reach = 1.01 * run.step_min();
  const double at = std::clamp(time_min, run.span().low, run.span().high);
  const Slab slab = run.cut({at - reach, at + reach});
  Indices cells;
  if (slab.time.size() == 0) return cells;
  Index nearest = 0;
  (slab.time.array() - at).abs().minCoeff(&nearest);
  for (Index cell = 0; cell < slab.signal.cols(); ++cell) {
    if (!std::isnan(slab.signal(nearest, cell))) cells.push_back(cell);
  }
  return cells;
}

Block usable_block(Slab slab) {
  const Matrix& chosen = slab.signal;
  if (chosen.size() > 0 && std::isfinite(chosen.sum())) {
    Indices all = numeric::first_indices(chosen.cols());
    return {std::move(slab.time), std::move(slab.signal), std::move(all)};
  }
  const Eigen::VectorX<Index> measured = (!chosen.array().isNaN()).rowwise().count();
  const Index most = measured.size() > 0 ? measured.maxCoeff() : 0;
  Block block;
  Indices scans;
  Indices unsaturated;
  for (Index scan = 0; scan < chosen.rows() && most > 0; ++scan) {
    if (10 * measured(scan) < 7 * most) continue;
    scans.push_back(scan);
    if (chosen.row(scan).array().isInf().any()) {
      block.saturated_times.push_back(slab.time(scan));
    } else {
      unsaturated.push_back(scan);
    }
  }
  const auto whole_columns = [&](const Indices& rows) {
    Indices columns;
    for (Index cell = 0; cell < chosen.cols(); ++cell) {
      const auto finite = [&](Index row) { return std::isfinite(chosen(row, cell)); };
      if (std::ranges::all_of(rows, finite)) columns.push_back(cell);
    }
    return columns;
  };
  block.kept = whole_columns(scans);
  if (4 * std::ssize(block.kept) < most || block.kept.empty()) {
    scans = unsaturated;
    block.kept = whole_columns(scans);
  }
  block.time = slab.time(scans);
  block.signal = chosen(scans, block.kept);
  return block;
}

std::vector<bool> repeated_scans(const Matrix& signal) {
  std::vector<bool> repeats(signal.rows());
  for (Index t = 1; t < signal.rows(); ++t) {
    const auto scan = signal.row(t).array();
    repeats[t] = (scan == signal.row(t - 1).array() || scan.isNaN()).all() && scan.isFinite().any();
  }
  return repeats;
}

void fill_gaps(Matrix& signal) {
  for (auto column : signal.colwise()) {
    if (std::isfinite(column.sum())) continue;
    const auto first =
        std::find_if(column.begin(), column.end(), [](double v) { return std::isfinite(v); });
    double held = first == column.end() ? 0 : *first;
    const double highest = column.array().isFinite().select(column, held).maxCoeff();
    for (double& value : column) {
      held = value = std::isnan(value) ? held : std::min(value, highest);
    }
  }
}

}  // namespace coelute::signal
