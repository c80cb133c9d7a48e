#include "processing/signal/scan_skew.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "processing/signal/block.hpp"
#include "processing/signal/ion_table.hpp"
#include "processing/signal/peak_table.hpp"

namespace coelute::signal {
namespace {

constexpr std::size_t kMostPeaks = 12;
constexpr Index kFewestIons = 5;
constexpr double kWeakestIon = 0.03;  // Of the base peak.
/// In standard errors.
constexpr double kClearSkew = 4;
/// From the lowest mass to the highest, in scans. Less does not matter, and much more is no scan.
constexpr Interval kPossibleSkew{0.1, 1.4};

struct Slope {
  double value = 0;
  double variance = 0;
};

/// Regresses the ions' centroids in time on their masses.
std::optional<Slope> slope_within(const TablePeak& peak, const GriddedRun& run,
                                  const Vector& masses) {
  const double reach = std::max(1.5 * peak.width_min, 3 * run.step_min());
  const Slab slab = run.cut({peak.apex_min - reach, peak.apex_min + reach});
  if (slab.time.size() < 5) return std::nullopt;
  const Matrix above =
      slab.signal.rowwise() - (slab.signal.row(0) + slab.signal.bottomRows<1>()) / 2;
  const Eigen::ArrayXd sums = above.colwise().sum();
  const double base = sums.isFinite().select(sums, 0).maxCoeff();
  Indices ions = numeric::first_indices(sums.size());
  std::erase_if(ions, [&](Index c) { return !(finite_or(sums(c), 0) > kWeakestIon * base); });
  if (std::ssize(ions) < kFewestIons) return std::nullopt;
  const Eigen::ArrayXd weight = sums(ions) / sums(ions).sum();
  Eigen::ArrayXd centroid = (above(Eigen::all, ions).transpose() * slab.time).array() / sums(ions);
  Eigen::ArrayXd mass = masses(ions);
  centroid -= (weight * centroid).sum();
  mass -= (weight * mass).sum();
  const double spread = (weight * mass.square()).sum();
  const double slope = (weight * mass * centroid).sum() / spread;
  const double scatter = (weight * (centroid - slope * mass).square()).sum();
  return Slope{slope,
               scatter / spread / static_cast<double>(ions.size() - 2) + squared(0.02 * slope)};
}

}  // namespace

double scan_skew(const GriddedRun& run, const ChannelGrid& grid) {
  if (grid.detector != Detector::ms || std::ssize(grid.channels) < kFewestIons) return 0;
  const Vector masses = numeric::to_vector(grid.channels);
  std::vector<TablePeak> table = run.is_full_scan() ? ion_table(run, 0) : peak_table(run, 0);
  std::ranges::stable_sort(table, std::greater{}, &TablePeak::height);
  double weights = 0;
  double sum = 0;
  double squares = 0;
  double count = 0;
  for (const TablePeak& peak : std::span(table).first(std::min(table.size(), kMostPeaks))) {
    const std::optional<Slope> slope = slope_within(peak, run, masses);
    if (!slope || !(slope->variance > 0)) continue;
    weights += 1 / slope->variance;
    sum += slope->value / slope->variance;
    squares += squared(slope->value) / slope->variance;
    ++count;
  }
  const double mean = sum / weights;
  const double discord = std::max(1.0, (squares - mean * sum) / std::max(1.0, count - 1));
  const double scans = std::abs(mean) * (masses.maxCoeff() - masses.minCoeff()) / run.step_min();
  const bool clear = std::abs(mean) > kClearSkew * std::sqrt(discord / weights);
  return clear && kPossibleSkew.contains(scans) ? mean : 0;
}

}  // namespace coelute::signal
