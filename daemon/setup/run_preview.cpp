#include "daemon/setup/run_preview.hpp"

#include <algorithm>
#include <cmath>

namespace coelute::setup {
namespace {

/// Air and quartz absorb below this.
constexpr double kShortestWavelengthNm = 180;

/// How far a peak must stand above the chord across its width, as a share of its height. A lone
/// peak does so by a half, and a shoulder by less.
constexpr double kLeastBulge = 0.1;

std::size_t index_at(const std::vector<double>& axis, double value) {
  const std::size_t index = std::ranges::lower_bound(axis, value) - axis.begin();
  return std::min(index, axis.size() - 1);
}

/// The flat stretch between a tall peak and the end of a run can pass for a broad peak.
bool bulges(const Run& run, const signal::FoundPeak& peak) {
  const std::size_t channel = index_at(run.channels, peak.strongest_channel);
  const std::size_t first =
      std::max<std::size_t>(index_at(run.time_min, peak.apex_min - peak.width_min / 2), 1) - 1;
  const std::size_t last = index_at(run.time_min, peak.apex_min + peak.width_min / 2);
  for (std::size_t excitation = 0; excitation < run.excitations(); ++excitation) {
    const auto at = [&](std::size_t scan) {
      return run
          .intensity[scan * run.cells_per_scan() + excitation * run.channels.size() + channel];
    };
    for (std::size_t scan = first + 1; scan < last; ++scan) {
      const double along = static_cast<double>(scan - first) / static_cast<double>(last - first);
      const double bulge = at(scan) - std::lerp(at(first), at(last), along);
      // A saturated apex is unmeasured, and is a peak all the more.
      if (std::isnan(at(scan)) || bulge > kLeastBulge * peak.height) return true;
    }
  }
  return false;
}

}  // namespace

Detector likely_detector(const Run& run) {
  if (!run.detector && run.cells_per_scan() == 1) return Detector::single;
  return run.detector.value_or(run.channels.front() < kShortestWavelengthNm ? Detector::ms
                                                                            : Detector::dad);
}

std::vector<signal::FoundPeak> visible_peaks(const Run& run) {
  std::vector<signal::FoundPeak> peaks = signal::find_peaks(run, likely_detector(run));
  std::erase_if(peaks, [&](const signal::FoundPeak& peak) { return !bulges(run, peak); });
  return peaks;
}

}  // namespace coelute::setup
