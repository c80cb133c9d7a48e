#include "processing/manual/other_peaks.hpp"

#include <algorithm>
#include <cmath>

#include "processing/manual/resolved_signal.hpp"
#include "processing/signal/chromatogram.hpp"
#include "processing/signal/peak_widths.hpp"

namespace coelute::manual {
namespace {

/// Of the tallest compound of a window. A smaller one may be no more than a flaw of the fit.
constexpr double kSmallestCompound = 0.01;
/// A resolved compound of at least this share of a peak's height accounts for that peak.
constexpr double kMainPart = 0.3;

}  // namespace

OtherPeak resolved_peak(const Evidence& evidence, const Component& component, Detector detector,
                        Channel channel) {
  const signal::PeakWidths widths = signal::measure_widths(evidence.axis, component.profile);
  // The analyte's profile is the sum over the standards' spectrum.
  const bool is_analyte = &component == &evidence.analyte;
  const double share =
      share_at(evidence, is_analyte ? evidence.reference : component.spectrum, detector, channel);
  return {widths.apex_min, widths.at_half_height_min, widths.height * share, &component,
          extent_of(evidence, component.profile)};
}

std::vector<OtherPeak> other_peaks(const Run& run, std::size_t cell, Detector detector,
                                   const Evidence& evidence) {
  const Channel channel = signal::channel_of(run.channels, run.excitation_nm, cell);
  std::vector<OtherPeak> peaks;
  if (!evidence.axis.empty()) {
    peaks.push_back(resolved_peak(evidence, evidence.analyte, detector, channel));
    for (const Component& other : evidence.others)
      peaks.push_back(resolved_peak(evidence, other, detector, channel));
    const double tallest = std::ranges::max(peaks, {}, &OtherPeak::height).height;
    std::erase_if(peaks, [&](const OtherPeak& one) {
      return std::isnan(one.width_min) || !(one.height > kSmallestCompound * tallest);
    });
  }
  const Vector time = numeric::to_vector(run.time_min);
  for (const signal::TracePeak& seen :
       signal::chromatogram_peaks(time, signal::cell_trace(run, cell))) {
    const bool resolved = std::ranges::any_of(peaks, [&](const OtherPeak& one) {
      return one.component && std::abs(one.apex_min - seen.apex_min) < seen.width_min / 2 &&
             one.height > kMainPart * seen.height;
    });
    if (resolved) continue;
    peaks.push_back({seen.apex_min, seen.width_min, seen.height, nullptr, seen.limits,
                     seen.alone ? Baseline::valley : Baseline::drop});
  }
  std::erase_if(peaks, [&](const OtherPeak& one) { return one.component == &evidence.analyte; });
  std::ranges::stable_sort(peaks, {}, &OtherPeak::apex_min);
  return peaks;
}

}  // namespace coelute::manual
