#include "processing/signal/ion_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <span>

#include "processing/numeric/order_statistics.hpp"
#include "processing/signal/block.hpp"
#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// An ion's peak rises and falls by this many standard deviations of its noise.
constexpr double kLeastIonRise = 5;
/// The apexes of one compound's ions lie within this many standard deviations of its peak.
constexpr double kSameApex = 0.3;
/// A compound has at least this many ions in a full scan. Two may be one ion and its isotope.
constexpr std::size_t kFewestScannedIons = 3;
/// Two compounds that are nearer than this, in standard deviations, are one peak on a common ion.
constexpr double kFusedIons = 3.5;
/// A weak ion's apex is less sure. It may join a compound this many times as far away.
constexpr double kWeakIonReach = 2;

struct IonPeak {
  Index cell = 0;
  double apex_min = 0;
  double sigma_min = 0;
  double height = 0;
  double strength = 0;  ///< Its height in units of the noise.
};

/// Where `y` has fallen to `level` on the way from `apex` to `end`, in time.
double time_at_level(const Vector& time, const Vector& y, Index apex, Index end, double level) {
  const Index step = end > apex ? 1 : -1;
  for (Index t = apex + step; t != end + step; t += step) {
    if (y(t) > level) continue;
    return std::lerp(time(t - step), time(t), (y(t - step) - level) / (y(t - step) - y(t)));
  }
  return time(end);
}

/// The apex is the centroid of the upper part, which is far steadier than the highest scan.
IonPeak measure_summit(const Summit& summit, const Vector& time, const Vector& y) {
  const auto [low, high] = std::minmax(y(summit.before), y(summit.after));
  const double top = y(summit.apex);
  const double level = (top + high) / 2;
  const double front = time_at_level(time, y, summit.apex, summit.before, level);
  const double rear = time_at_level(time, y, summit.apex, summit.after, level);
  double sum = 0;
  double moment = 0;
  Index t = summit.apex;
  while (t > summit.before && y(t - 1) > level) --t;
  for (; t <= summit.after && y(t) > level; ++t) {
    sum += y(t) - level;
    moment += (y(t) - level) * time(t);
  }
  // The width of a Gaussian that stands on the lower valley.
  const double sigma = (rear - front) / std::sqrt(8 * std::log((top - low) / (level - low)));
  return {.apex_min = moment / sum, .sigma_min = sigma, .height = top - (low + high) / 2};
}

void add_ion_peaks(const GriddedRun& run, double bin_min, Index cell, std::vector<IonPeak>& peaks) {
  Slab slab = run.cut(run.span(), bin_min, {cell});
  fill_gaps(slab.signal);
  const Vector y = slab.signal.col(0);
  const bool thresholded = 2 * (y.array() == 0).count() > y.size();
  const double sd = thresholded ? run.smallest() / 2 : trace_noise_sd(y);
  if (!(y.maxCoeff() - y.minCoeff() > kLeastIonRise * sd)) return;
  // One ion gives no more than the noise, which bounds the counting noise of any detector. This is
  // Anscombe's transform for that bound.
  const double level = thresholded ? 0 : numeric::lower_quantile(y, 0.2);
  Vector even = (y.array() - level) / sd;
  for (double& value : even) {
    if (value > 0) value = 2 * (std::sqrt(1 + value) - 1);
  }
  for (const Summit& summit : find_summits(even, kLeastIonRise)) {
    IonPeak peak = measure_summit(summit, slab.time, y);
    peak.cell = cell;
    peak.strength = peak.height / sd;
    if (std::isfinite(peak.apex_min) && peak.sigma_min > 0 && std::isfinite(peak.sigma_min))
      peaks.push_back(peak);
  }
}

/// The places in `peaks`, which are in order of time, of those within `reach_min` of `time_min`.
std::pair<std::size_t, std::size_t> places_near(std::span<const IonPeak> peaks, double time_min,
                                                double reach_min) {
  return {
      std::ranges::lower_bound(peaks, time_min - reach_min, {}, &IonPeak::apex_min) - peaks.begin(),
      std::ranges::upper_bound(peaks, time_min + reach_min, {}, &IonPeak::apex_min) -
          peaks.begin()};
}

/// The peaks in the order in which they may found a compound: first those with the most, the
/// nearest and the strongest company. An ion of two compounds lies between them, and has little.
std::vector<std::size_t> by_support(std::span<const IonPeak> peaks) {
  std::vector<double> weights;
  for (const IonPeak& peak : peaks) weights.push_back(std::log1p(peak.strength));
  std::vector<double> support(peaks.size());
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const double reach = kSameApex * peaks[i].sigma_min;
    const auto [first, end] = places_near(peaks, peaks[i].apex_min, reach);
    for (std::size_t j = first; j < end; ++j)
      support[i] += weights[j] * (1 - std::abs(peaks[j].apex_min - peaks[i].apex_min) / reach);
    order.push_back(i);
  }
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t i) { return support[i]; });
  return order;
}

TablePeak compound_of(const std::vector<IonPeak>& ions, Index cells) {
  TablePeak peak;
  peak.spectrum.setZero(cells);
  std::vector<double> apexes;
  std::vector<double> sigmas;
  const double strongest = std::ranges::max(ions, {}, &IonPeak::strength).strength;
  for (const IonPeak& ion : ions) {
    peak.spectrum(ion.cell) = ion.height;
    peak.height += squared(ion.strength);
    if (ion.strength < strongest / 10) continue;
    apexes.push_back(ion.apex_min);
    sigmas.push_back(ion.sigma_min);
  }
  const double sigma = numeric::lower_median(sigmas);
  peak.apex_min = peak.centroid_min = numeric::lower_median(apexes);
  peak.height = std::sqrt(peak.height);
  peak.width_min = kHalfHeightWidth * sigma;
  peak.area = std::sqrt(2 * std::numbers::pi) * sigma * peak.height;
  peak.limits = {peak.apex_min - 3 * sigma, peak.apex_min + 4 * sigma};
  return peak;
}

/// Gives a stray ion to the nearest compound, if that is near enough and lacks it.
void adopt(const IonPeak& stray, std::vector<TablePeak>& table) {
  auto nearest = std::ranges::lower_bound(table, stray.apex_min, {}, &TablePeak::apex_min);
  if (nearest == table.end() ||
      (nearest != table.begin() &&
       stray.apex_min - (nearest - 1)->apex_min < nearest->apex_min - stray.apex_min)) {
    --nearest;
  }
  const double reach = kWeakIonReach * kSameApex * nearest->sigma_min();
  if (std::abs(nearest->apex_min - stray.apex_min) < reach && nearest->spectrum(stray.cell) == 0)
    nearest->spectrum(stray.cell) = stray.height;
}

using IonGroup = std::vector<IonPeak>;

/// The groups of at least `fewest` peaks with one apex, in order of time. The rest go to `strays`.
std::vector<IonGroup> group_by_apex(std::span<const IonPeak> peaks, std::size_t fewest,
                                    IonGroup& strays) {
  std::map<std::size_t, IonGroup> by_founder;
  std::vector<bool> taken(peaks.size());
  for (const std::size_t founder : by_support(peaks)) {
    if (taken[founder]) continue;
    const auto [first, end] =
        places_near(peaks, peaks[founder].apex_min, kSameApex * peaks[founder].sigma_min);
    IonGroup ions;
    for (std::size_t j = first; j < end; ++j) {
      if (!taken[j]) ions.push_back(peaks[j]);
    }
    if (ions.size() < fewest) continue;
    for (std::size_t j = first; j < end; ++j) taken[j] = true;
    by_founder[founder] = std::move(ions);
  }
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (!taken[i]) strays.push_back(peaks[i]);
  }
  std::vector<IonGroup> groups;
  groups.reserve(by_founder.size());
  for (auto& entry : by_founder) groups.push_back(std::move(entry.second));
  return groups;
}

/// The few ions that two fused compounds share have their apexes between the two, and are no third.
bool is_shared_by_neighbours(std::span<const IonGroup> groups, std::size_t i) {
  const IonPeak& own = groups[i][groups[i].size() / 2];
  const auto nearest_larger = [&](Index step) {
    for (Index k = static_cast<Index>(i) + step; k >= 0 && k < std::ssize(groups); k += step) {
      const IonGroup& other = groups[k];
      const double gap = std::abs(other[other.size() / 2].apex_min - own.apex_min);
      if (gap > kFusedIons * own.sigma_min) break;
      if (other.size() >= 2 * groups[i].size()) return gap;
    }
    return kSaturated;
  };
  return nearest_larger(-1) + nearest_larger(1) < kFusedIons * own.sigma_min;
}

std::vector<TablePeak> compounds_of(std::span<const IonPeak> peaks, std::size_t fewest,
                                    Index cells) {
  IonGroup strays;
  const std::vector<IonGroup> groups = group_by_apex(peaks, fewest, strays);
  std::vector<TablePeak> table;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (!is_shared_by_neighbours(groups, i)) table.push_back(compound_of(groups[i], cells));
  }
  if (table.empty()) return table;
  std::ranges::stable_sort(table, {}, &TablePeak::apex_min);
  for (const IonPeak& stray : strays) adopt(stray, table);
  return table;
}

}  // namespace

std::vector<TablePeak> ion_table(const GriddedRun& run, double bin_min) {
  if (!run.has_time_axis() || run.cut_total(run.span(), bin_min).time.size() < kFewestScans)
    return {};
  std::vector<IonPeak> peaks;
  for (Index cell = 0; cell < run.cells(); ++cell) add_ion_peaks(run, bin_min, cell, peaks);
  std::ranges::stable_sort(peaks, {}, &IonPeak::apex_min);
  return compounds_of(peaks, run.is_full_scan() ? kFewestScannedIons : 1, run.cells());
}

}  // namespace coelute::signal
