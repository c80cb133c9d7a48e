#include "processing/resolve/automatic/fit/admission.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "processing/numeric/linalg.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/signal/peak_table.hpp"

namespace coelute::resolve {
namespace {

/// As shares of the square of an analyte's spectrum. Losing less does not matter, and with less
/// left there is too little to identify it by.
constexpr double kNegligibleLoss = 0.02;
constexpr double kLeastSpectrumMeasured = 0.1;
/// A stretch of equal scans that a live detector would give less often than this is a frozen one.
constexpr double kFrozenChance = 1e-7;
/// Within this many standard deviations of the apex, a fault bears on the peak.
constexpr double kPeakCore = 2;
/// A peak is the analyte on a wrong mass axis if its ions, moved by one unit, explain it to within
/// this tangent, and at least twice as well as they do unmoved.
constexpr double kShiftedMatch = 0.25;

double channel_of(const Region& region, Index place, const signal::ChannelGrid& grid) {
  return grid.channels[region.cells[place] % grid.channels.size()];
}

/// The chance that a scan which repeats the one before it is repeated again, from all the stretches
/// of equal scans in a run. Under an acquisition threshold, a quiet run has many empty scans that
/// crowded standards do not show. A few freezes, however long, hardly raise it.
double chance_of_another_repeat(const signal::GriddedRun& run, double bin_min) {
  constexpr double kFewStretches = 10;
  const std::vector<bool> repeats =
      signal::repeated_scans(run.cut_total(run.span(), bin_min).signal);
  double stretches = 0;
  double longer = 0;
  for (std::size_t t = 1; t + 1 < repeats.size(); ++t) {
    if (!repeats[t] || repeats[t - 1]) continue;
    ++stretches;
    if (repeats[t + 1]) ++longer;
  }
  return std::max(0.0, longer - kFewStretches) / (stretches + 1);
}

std::string why_frozen(const signal::Slab& block, const signal::GriddedRun& run,
                       const Region& region, Interval core) {
  const std::vector<bool> repeats = signal::repeated_scans(block.signal);
  for (Index first = 0, end = 1; first < block.time.size(); first = end++) {
    while (end < block.time.size() && repeats[end]) ++end;
    const bool bears = block.time(first) < core.high && block.time(end - 1) > core.low;
    const auto is_unlikely = [&](double chance) {
      return std::pow(chance, static_cast<double>(end - first - 1)) < kFrozenChance;
    };
    if (bears && is_unlikely(region.repeat_chance) &&
        is_unlikely(chance_of_another_repeat(run, region.bin_min))) {
      return fmt::format("the detector's output does not change from {:.4g} to {:.4g} min",
                         block.time(first), block.time(end - 1));
    }
  }
  return {};
}

/// The spectrum with each ion at the next lower mass if `step` is -1, or the next higher if it
/// is 1.
Vector moved_ions(const Vector& spectrum, const Vector& masses, Index step) {
  Vector moved = Vector::Zero(spectrum.size());
  for (Index c = std::max<Index>(0, -step); c < spectrum.size() - std::max<Index>(0, step); ++c) {
    if (std::abs(masses(c + step) - masses(c)) < 1.5) moved(c + step) = spectrum(c);
  }
  return moved;
}

std::string shifted_masses(Index step) {
  return fmt::format("its ions appear one mass unit too {}, so the mass axis is off",
                     step < 0 ? "low" : "high");
}

std::string why_masses_differ(const signal::Block& block, const Region& region, Index k,
                              const signal::ChannelGrid& grid) {
  const Vector weight = region.noise.weight(block.kept);
  const Vector spectrum = region.spectra(block.kept, k).cwiseQuotient(weight);
  Vector masses(weight.size());
  for (Index c = 0; c < masses.size(); ++c) masses(c) = channel_of(region, block.kept[c], grid);
  const Interval core = region.members[k].shape->around(kPeakCore, kPeakCore);
  for (const signal::TablePeak& peak :
       signal::peak_table(block.time, block.signal * weight.asDiagonal())) {
    if (!core.contains(peak.apex_min)) continue;
    const Vector found = peak.spectrum.cwiseQuotient(weight);
    for (const Index step : {-1, 1}) {
      const double moved = signal::spectral_difference(found, moved_ions(spectrum, masses, step));
      if (moved < std::min(kShiftedMatch, signal::spectral_difference(found, spectrum) / 2))
        return shifted_masses(step);
    }
  }
  return {};
}

/// The same for a few ions, whose neighbouring masses only the run's table holds. An analyte's own
/// isotopes lie one unit up, so the moved ions must also be the taller.
std::string why_own_masses_differ(const AdmittedRun& run, const Region& region, Index k,
                                  const signal::ChannelGrid& grid) {
  if (!run.signal.is_full_scan()) return {};
  const Vector spectrum = region.spectra.col(k).cwiseQuotient(region.noise.weight);
  const Interval core = region.members[k].shape->around(kRoomBefore, kRoomBefore);
  // The fewer the ions, the more often another compound matches them by chance.
  const double close_enough =
      kShiftedMatch * std::min(1.0, static_cast<double>(spectrum.size() - 2) / 3);
  for (auto peak = std::ranges::lower_bound(run.table, core.low + run.offset_min, {},
                                            &signal::TablePeak::apex_min);
       peak != run.table.end() && peak->apex_min < core.high + run.offset_min; ++peak) {
    for (const Index step : {-1, 1}) {
      Vector moved = Vector::Zero(spectrum.size());
      for (Index c = 0; c < moved.size(); ++c) {
        const Index cell = region.cells[c] + step;
        if (cell >= 0 && cell < peak->spectrum.size() &&
            std::abs(grid.channels[cell] - channel_of(region, c, grid)) < 1.5)
          moved(c) = peak->spectrum(cell);
      }
      if (3 * (moved.array() > 0).count() > 2 * moved.size() &&
          signal::spectral_difference(moved, spectrum) < close_enough &&
          moved.dot(spectrum) > 2 * peak->spectrum(region.cells).dot(spectrum)) {
        return shifted_masses(step);
      }
    }
  }
  return {};
}

}  // namespace

signal::Block measured_block(const Region& region, const signal::GriddedRun& run, double offset_min,
                             const signal::ChannelGrid& grid) {
  signal::Slab slab = run.cut({region.window.low + offset_min, region.window.high + offset_min},
                              region.bin_min, region.cells);
  slab.time.array() -= offset_min;
  Indices unscanned = numeric::first_indices(std::ssize(region.cells));
  std::erase_if(unscanned,
                [&](Index c) { return run.masses_shown().contains(channel_of(region, c, grid)); });
  const Matrix shares = numeric::unit_columns(region.spectra.leftCols(region.targets)).cwiseAbs2();
  if (shares(unscanned, Eigen::all).colwise().sum().maxCoeff() > kNegligibleLoss) {
    for (const Index c : unscanned) slab.signal.col(c).setConstant(kNoValue);
  }
  return signal::usable_block(std::move(slab));
}

std::string why_not_measured(const AdmittedRun& run, const signal::Block& block,
                             const Region& region, Index k, const signal::ChannelGrid& grid) {
  if (!run.signal.mismatch().empty()) return run.signal.mismatch();
  const PeakShape& shape = *region.members[k].shape;
  const Vector& time = block.time;
  const Interval top = shape.around(1, 1);
  if (time.size() < signal::kFewestScans || time(0) > top.low || time.maxCoeff() < top.high) {
    return "the run lacks its time or its channels";
  }
  if (!block.saturated_times.empty()) return {};
  if (region.spectra(block.kept, k).squaredNorm() <
      kLeastSpectrumMeasured * region.spectra.col(k).squaredNorm()) {
    return "the run lacks the channels that hold most of its spectrum";
  }
  const Interval core = shape.around(kPeakCore, kPeakCore);
  const double longest_gap =
      std::max(kPeakCore * shape.sigma_min(),
               3 * (time.maxCoeff() - time(0)) / static_cast<double>(time.size()));
  for (Index t = 1; t < time.size(); ++t) {
    if (time(t) - time(t - 1) > longest_gap && time(t) > core.low && time(t - 1) < core.high) {
      return fmt::format("the run has no scans from {:.4g} to {:.4g} min", time(t - 1), time(t));
    }
  }
  signal::Slab life = region.signs_of_life(
      run.signal, {region.window.low + run.offset_min, region.window.high + run.offset_min});
  life.time.array() -= run.offset_min;
  std::string problem = why_frozen(life, run.signal, region, core);
  if (!problem.empty() || grid.detector != Detector::ms) return problem;
  return region.on_own_ions ? why_own_masses_differ(run, region, k, grid)
                            : why_masses_differ(block, region, k, grid);
}

}  // namespace coelute::resolve
