#include "processing/signal/trace_peaks.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/order_statistics.hpp"

namespace coelute::signal {
namespace {

/// Noise grows with the signal, so a shallower notch than this share of a peak is not a valley.
constexpr double kLeastNotch = 0.05;
/// A peak has ended where its flank falls by less than this share of its height per half width.
constexpr double kFlatShare = 5e-4;
/// A valley lower than this share of a peak's height counts as baseline.
constexpr double kBaselineValley = 0.02;

/// The mean of up to `count` scans, from `from` towards `end`.
double mean_towards(const Vector& y, Index from, Index end, Index count) {
  const Index length = std::min(count, std::abs(end - from) + 1);
  return y.segment(end >= from ? from : from - length + 1, length).mean();
}

/// Walks from the apex towards the `valley`, until the trace is flat or enters a dip. The
/// trace's zero is good to `level_sd`.
Index foot_towards(const Vector& y, Index apex, Index valley, double noise_sd, double level_sd) {
  const Index step = valley > apex ? 1 : -1;
  const bool dip = y(valley) < -std::max(kLeastRise * level_sd, kBaselineValley * y(apex));
  Index t = apex;
  while (t != valley &&
         y(t) - std::max(0.0, y(valley)) > (y(apex) - std::max(0.0, y(valley))) / 2) {
    t += step;
  }
  const Index half_width = std::max<Index>(2, std::abs(t - apex));
  for (; t != valley && !(dip && y(t) <= 0); t += step) {
    // A long tail falls slowly, so it is judged over a longer stretch.
    const Index reach = std::max(half_width, std::abs(t - apex) / 3);
    const Index ahead = t + step * reach;
    if ((valley - ahead) * step < reach) continue;
    const double fall = mean_towards(y, t, valley, reach) - mean_towards(y, ahead, valley, reach);
    const double noise = noise_sd * std::sqrt(2 / static_cast<double>(reach));
    const bool flat = fall < std::max(kFlatShare * y(apex), noise);
    if (flat && y(t) < y(apex) / 4) return ahead;
  }
  return t;
}

/// From the apex to where `above` falls through `level`, in time. No value if it never does.
double distance_to_level(const Vector& time, const Vector& above, Index apex, Index step,
                         double level) {
  for (Index t = apex + step; t >= 0 && t < above.size(); t += step) {
    if (above(t) > level) continue;
    const double share = (above(t - step) - level) / (above(t - step) - above(t));
    return std::abs(time(t - step) + share * (time(t) - time(t - step)) - time(apex));
  }
  return kNoValue;
}

void measure_above_baseline(TracePeak& peak, const Vector& all_time, const Vector& y) {
  const Index count = peak.last - peak.first + 1;
  const Vector time = all_time.segment(peak.first, count);
  const Vector above = y.segment(peak.first, count) - peak.baseline;
  Index apex = 0;
  peak.height = above.maxCoeff(&apex);
  peak.apex_min = time(apex);
  if (apex > 0 && apex + 1 < count) {
    const double bend = 2 * above(apex) - above(apex - 1) - above(apex + 1);
    peak.apex_min += (time(apex + 1) - time(apex - 1)) * (above(apex + 1) - above(apex - 1)) /
                     (4 * bend + 1e-300);
  }
  const Vector upper = (above.array() - peak.height / 10).max(0);
  peak.centroid_min = finite_or(upper.dot(time) / upper.sum(), peak.apex_min);
  peak.limits = {time(0), time(count - 1)};
  peak.area = numeric::trapezoid_weights(time).dot(above);
  // A fused peak may not fall to half its height on one side, or on either.
  const double front = distance_to_level(time, above, apex, -1, peak.height / 2);
  const double rear = distance_to_level(time, above, apex, 1, peak.height / 2);
  peak.width_min = finite_or(
      front + rear, finite_or(2 * std::fmin(front, rear), peak.limits.high - peak.limits.low));
}

/// Gives a group of fused peaks one straight baseline, from the scans just outside it.
void measure_group(std::span<TracePeak> group, Index room_from, Index room_to, const Vector& time,
                   const Vector& y) {
  const Index first = group.front().first;
  const Index last = group.back().last;
  const Index count = 1 + (last - first) / (8 * std::ssize(group));
  const double start = mean_towards(y, first, room_from, count);
  const double slope = (mean_towards(y, last, room_to, count) - start) / (time(last) - time(first));
  for (TracePeak& peak : group) {
    peak.baseline = start + slope * (time.segment(peak.first, peak.last - peak.first + 1).array() -
                                     time(first));
    measure_above_baseline(peak, time, y);
    const Vector ends{
        {y(peak.first) - peak.baseline(0), y(peak.last) - peak.baseline(peak.baseline.size() - 1)}};
    peak.alone = group.size() == 1 || ends.maxCoeff() < kBaselineValley * peak.height;
  }
}

}  // namespace

std::vector<Summit> find_summits(const Vector& y, double least) {
  std::vector<Summit> summits;
  Index low = 0;
  Index high = 0;
  bool rising = false;
  for (Index t = 1; t < y.size(); ++t) {
    if (!rising && y(t) < y(low)) low = t;
    if (!rising && y(t) - y(low) > std::max(least, kLeastNotch * y(t))) {
      rising = true;
      high = t;
    }
    if (rising && y(t) > y(high)) high = t;
    if (rising && y(high) - y(t) > std::max(least, kLeastNotch * y(high))) {
      if (!summits.empty()) summits.back().after = low;
      summits.push_back({low, high, t});
      rising = false;
      low = t;
    }
  }
  if (!summits.empty()) summits.back().after = low;
  // Level ground between two dips also rises and falls.
  std::erase_if(summits, [&](const Summit& summit) { return y(summit.apex) < least; });
  return summits;
}

std::vector<TracePeak> trace_peaks(const Vector& time, const Vector& trace, double noise_sd) {
  const std::vector<Summit> summits = find_summits(trace, kLeastRise * noise_sd);
  // Among crowded peaks the background was laid too high, and mere valleys lie below zero.
  const double level_sd =
      std::max(noise_sd, numeric::lower_quantile(Vector(trace.cwiseAbs()), 0.25));
  std::vector<TracePeak> peaks;
  peaks.reserve(summits.size());
  for (const Summit& summit : summits) {
    peaks.push_back({.first = foot_towards(trace, summit.apex, summit.before, noise_sd, level_sd),
                     .last = foot_towards(trace, summit.apex, summit.after, noise_sd, level_sd)});
  }
  const auto fused_with_next = [&](std::size_t i) {
    if (i + 1 == peaks.size() || summits[i].after != summits[i + 1].before) return false;
    const double smaller = std::min(trace(summits[i].apex), trace(summits[i + 1].apex));
    const bool meet = peaks[i].last == summits[i].after || peaks[i + 1].first == summits[i].after;
    return meet && trace(summits[i].after) > kBaselineValley * smaller + 3 * noise_sd;
  };
  for (std::size_t first = 0, last = 0; first < peaks.size(); first = ++last) {
    while (fused_with_next(last)) ++last;
    measure_group(std::span(peaks).subspan(first, last - first + 1), summits[first].before,
                  summits[last].after, time, trace);
  }
  std::erase_if(peaks, [](const TracePeak& peak) {
    return !(peak.height > 0 && peak.area > 0 && peak.width_min > 0);
  });
  return peaks;
}

void measure_between_valleys(TracePeak& peak, const Vector& time, const Vector& trace) {
  const double slope =
      (trace(peak.last) - trace(peak.first)) / (time(peak.last) - time(peak.first));
  peak.baseline =
      trace(peak.first) +
      slope * (time.segment(peak.first, peak.baseline.size()).array() - time(peak.first));
  measure_above_baseline(peak, time, trace);
}

}  // namespace coelute::signal
