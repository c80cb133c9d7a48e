#include "processing/signal/chromatogram.hpp"

#include <algorithm>
#include <cmath>

#include "processing/model/transition.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/signal/baseline.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// The baseline of a whole chromatogram bends over no less than this share of it.
constexpr double kBaselineShareOfTrace = 0.08;
/// The noise is taken from the limits and this many scans on each side.
constexpr Index kScansForNoise = 100;

std::size_t nearest_place(std::span<const double> axis, double value) {
  return std::ranges::min_element(axis, {}, [&](double at) { return std::abs(at - value); }) -
         axis.begin();
}

/// How far a channel may lie from the one that is asked for.
double channel_tolerance(std::span<const double> channels, Detector detector, double value) {
  if (detector != Detector::ms) {
    return channels.size() < 2 ? HUGE_VAL
                               : (channels.back() - channels.front()) / (channels.size() - 1.0);
  }
  // Transitions differ in the fourth decimal, and stored spectra have single precision.
  return are_transitions({channels.begin(), channels.end()}) ? 2e-7 * value : 0.35;
}

Vector without_gaps(const Vector& trace) {
  Matrix column = trace;
  fill_gaps(column);
  return column;
}

Vector cell_values(const Run& run, std::size_t cell, ScanRange scans) {
  Vector values(scans.count());
  for (Index t = 0; t < values.size(); ++t)
    values(t) = run.intensity[(scans.first + t) * run.cells_per_scan() + cell];
  return values;
}

}  // namespace

std::optional<std::size_t> cell_of(std::span<const double> channels,
                                   std::span<const double> excitation_nm, Detector detector,
                                   Channel channel) {
  if (channels.empty()) return std::nullopt;
  if (detector == Detector::single) return 0;
  const std::size_t place = nearest_place(channels, channel.value);
  if (!(std::abs(channels[place] - channel.value) <=
        channel_tolerance(channels, detector, channel.value)))
    return std::nullopt;
  if (excitation_nm.empty()) return place;
  if (std::isnan(channel.excitation_nm)) return std::nullopt;
  return nearest_place(excitation_nm, channel.excitation_nm) * channels.size() + place;
}

Channel channel_of(std::span<const double> channels, std::span<const double> excitation_nm,
                   std::size_t cell) {
  return {channels[cell % channels.size()],
          excitation_nm.empty() ? kNoValue : excitation_nm[cell / channels.size()]};
}

Vector cell_trace(const Run& run, std::size_t cell) {
  return cell_values(run, cell, {0, static_cast<Index>(run.scans()) - 1});
}

Vector overview_trace(const Run& run, Detector detector) {
  Vector trace = Vector::Constant(run.scans(), kNoValue);
  for (Index scan = 0; scan < trace.size(); ++scan) {
    double& shown = trace(scan);
    for (const double value :
         std::span(run.intensity).subspan(scan * run.cells_per_scan(), run.cells_per_scan())) {
      if (!std::isfinite(value)) continue;
      shown = detector == Detector::ms ? finite_or(shown, 0) + value : std::fmax(shown, value);
    }
  }
  return trace;
}

std::vector<TracePeak> chromatogram_peaks(const Vector& time, const Vector& trace) {
  if (time.size() < kFewestScans || !trace.array().isFinite().any()) return {};
  const Vector whole = without_gaps(trace);
  const auto scans = static_cast<double>(time.size());
  const Vector background =
      robust_baseline(whole, std::min(std::max(100.0, kBaselineShareOfTrace * scans), scans / 2));
  std::vector<TracePeak> peaks = trace_peaks(time, whole - background, trace_noise_sd(whole));
  for (TracePeak& peak : peaks)
    peak.baseline += background.segment(peak.first, peak.baseline.size());
  return peaks;
}

Index nearest_scan(const Run& run, double time_min) {
  return static_cast<Index>(nearest_place(run.time_min, time_min));
}

ScanRange scans_between(const Run& run, Interval limits) {
  return {nearest_scan(run, limits.low), nearest_scan(run, limits.high)};
}

ManualIntegral integrate_between(const Run& run, std::size_t cell, ScanRange scans,
                                 Baseline baseline) {
  const Vector trace = cell_values(run, cell, scans);
  if (!trace.allFinite()) return {};
  const Vector time = Eigen::Map<const Vector>(run.time_min.data() + scans.first, scans.count());
  const Index last = scans.count() - 1;
  // For each scan, how much of its baseline comes from the last one.
  Vector along = (time.array() - time(0)) / (time(last) - time(0));
  if (baseline == Baseline::drop) along.setConstant(trace(last) < trace(0) ? 1 : 0);
  ManualIntegral found{.above =
                           trace.array() - trace(0) - (trace(last) - trace(0)) * along.array()};
  Vector weights = numeric::trapezoid_weights(time);
  found.area = weights.dot(found.above);

  const double of_last = weights.dot(along);
  weights(0) -= weights.sum() - of_last;
  weights(last) -= of_last;
  const ScanRange around{std::max<Index>(scans.first - kScansForNoise, 0),
                         std::min<Index>(scans.last + kScansForNoise, run.scans() - 1)};
  found.noise_sd = trace_noise_sd(without_gaps(cell_values(run, cell, around)));
  found.sd = found.noise_sd * weights.norm();
  return found;
}

bool ManualIntegral::is_cut_by_baseline() const {
  // Noise alone takes a scan some 6 SD below a line that is drawn through two other scans.
  constexpr double kBeyondNoise = 8;
  constexpr double kShareOfArea = 0.03;
  return above.size() > 0 && -above.minCoeff() > kBeyondNoise * noise_sd &&
         -above.cwiseMin(0).sum() > kShareOfArea * above.cwiseMax(0).sum();
}

ScanRange clear_of_neighbours(const Run& run, std::size_t cell, ScanRange scans, Index apex) {
  if (apex <= scans.first || apex >= scans.last) return scans;
  const ManualIntegral found = integrate_between(run, cell, scans, Baseline::valley);
  if (!found.is_cut_by_baseline()) return scans;
  // The lower convex hull: from each of its corners, the next is the one of the least slope.
  const auto slope = [&](Index from, Index to) {
    return (found.above(to - scans.first) - found.above(from - scans.first)) /
           (run.time_min[to] - run.time_min[from]);
  };
  ScanRange clear{scans.first, scans.first};
  while (clear.last <= apex) {
    clear.first = clear.last++;
    for (Index scan = clear.last + 1; scan <= scans.last; ++scan) {
      if (slope(clear.first, scan) < slope(clear.first, clear.last)) clear.last = scan;
    }
  }
  return clear;
}

std::vector<double> spectrum_at(const Run& run, Index apex, ScanRange scans) {
  const auto at = [&](Index scan, std::size_t cell) {
    return run.intensity[scan * run.cells_per_scan() + cell];
  };
  std::vector<double> spectrum(run.cells_per_scan());
  for (std::size_t cell = 0; cell < spectrum.size(); ++cell) {
    spectrum[cell] = at(apex, cell);
    if (scans.count() < 2) continue;
    const double along = static_cast<double>(apex - scans.first) / (scans.count() - 1.0);
    spectrum[cell] -= finite_or(std::lerp(at(scans.first, cell), at(scans.last, cell), along), 0);
  }
  return spectrum;
}

}  // namespace coelute::signal
