#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/model/correction.hpp"
#include "processing/model/run.hpp"
#include "processing/signal/trace_peaks.hpp"

// A run as a chromatography data system shows it: one channel at a time, as it was recorded.

namespace coelute::signal {

/// The cell, within a scan, that is nearest to `channel`. None if it was not recorded.
std::optional<std::size_t> cell_of(std::span<const double> channels,
                                   std::span<const double> excitation_nm, Detector detector,
                                   Channel channel);
Channel channel_of(std::span<const double> channels, std::span<const double> excitation_nm,
                   std::size_t cell);

/// One cell's value in each scan.
Vector cell_trace(const Run& run, std::size_t cell);

/// All cells in one trace: the total ion current of mass spectra, or else each scan's highest
/// value.
Vector overview_trace(const Run& run, Detector detector);

/// The peaks of a whole trace, with their baselines. Unmeasured stretches are bridged.
std::vector<TracePeak> chromatogram_peaks(const Vector& time, const Vector& trace);

/// Two scans, and those between them.
struct ScanRange {
  Index first = 0;
  Index last = 0;

  Index count() const { return last - first + 1; }
};

Index nearest_scan(const Run& run, double time_min);
ScanRange scans_between(const Run& run, Interval limits);

struct ManualIntegral {
  double area = kNoValue;  ///< No value if a scan within the limits is unmeasured.
  double sd = kNoValue;    ///< From noise, that of the baseline's two points included.
  double noise_sd = kNoValue;
  Vector above;  ///< The trace less the baseline, for each scan of the range.

  /// Whether the baseline runs through the signal, as when a limit stands on the next peak.
  bool is_cut_by_baseline() const;
};

/// `scans` are at least two.
ManualIntegral integrate_between(const Run& run, std::size_t cell, ScanRange scans,
                                 Baseline baseline);

/// `scans`, or if their baseline runs through the signal, the narrower range whose baseline touches
/// it on both sides of `apex`.
ScanRange clear_of_neighbours(const Run& run, std::size_t cell, ScanRange scans, Index apex);

/// The scan `apex`, less the straight line between the ends of `scans` if those differ.
std::vector<double> spectrum_at(const Run& run, Index apex, ScanRange scans);

}  // namespace coelute::signal
