#include "processing/manual/resolved_signal.hpp"

#include <algorithm>
#include <numeric>

#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/chromatogram.hpp"

namespace coelute::manual {
namespace {

/// Of the spectrum's highest value. In a weaker channel, the error of the spectrum itself counts.
constexpr double kWeakestChannel = 0.02;
/// A peak has returned to the baseline below this share of its height.
constexpr double kFootOfPeak = 0.002;

std::vector<double> widened(std::span<const float> values) {
  return {values.begin(), values.end()};
}

}  // namespace

double share_at(const Evidence& evidence, std::span<const float> spectrum, Detector detector,
                Channel channel) {
  const auto cell = signal::cell_of(widened(evidence.channels), widened(evidence.excitation_nm),
                                    detector, channel);
  if (!cell || *cell >= spectrum.size()) return 0;
  return finite_or(spectrum[*cell] / std::accumulate(spectrum.begin(), spectrum.end(), 0.0), 0);
}

double summed_area(const Evidence& evidence, std::span<const float> profile) {
  double area = 0;
  for (std::size_t t = 1; t < profile.size(); ++t)
    area += (evidence.axis[t] - evidence.axis[t - 1]) * (profile[t] + profile[t - 1]) / 2.0;
  return area;
}

Interval extent_of(const Evidence& evidence, std::span<const float> profile) {
  std::size_t first = std::ranges::max_element(profile) - profile.begin();
  std::size_t last = first;
  const double foot = kFootOfPeak * profile[first];
  while (first > 0 && profile[first] > foot) --first;
  while (last + 1 < profile.size() && profile[last] > foot) ++last;
  return {evidence.axis[first], evidence.axis[last]};
}

std::vector<Channel> channels_of(const Evidence& evidence) {
  const std::vector<double> channels = widened(evidence.channels);
  const std::vector<double> excitations = widened(evidence.excitation_nm);
  std::vector<Channel> all(evidence.reference.size());
  for (std::size_t cell = 0; cell < all.size(); ++cell)
    all[cell] = signal::channel_of(channels, excitations, cell);
  return all;
}

Channel main_channel(const Analyte& analyte, const Evidence& evidence) {
  if (!analyte.ions.empty()) return {analyte.ions.front()};
  if (evidence.reference.empty()) return {};
  return channels_of(
      evidence)[std::ranges::max_element(evidence.reference) - evidence.reference.begin()];
}

std::optional<double> signal_per_area(std::span<const Peak> standards, Detector detector,
                                      Channel channel) {
  std::vector<double> ratios;
  for (const Peak& standard : standards) {
    const Evidence& evidence = standard.evidence;
    if (evidence.reference.empty() || !(standard.area > 0)) continue;
    const double share = share_at(evidence, evidence.reference, detector, channel);
    const double most =
        share_at(evidence, evidence.reference, detector, main_channel({}, evidence));
    const double ratio = share * summed_area(evidence, evidence.analyte.profile) / standard.area;
    if (share > kWeakestChannel * most && ratio > 0) ratios.push_back(ratio);
  }
  return ratios.empty() ? std::nullopt : std::optional(numeric::lower_median(ratios));
}

}  // namespace coelute::manual
