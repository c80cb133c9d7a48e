#include "processing/resolve/automatic/decide/recurring_peaks.hpp"

#include <algorithm>

#include "processing/resolve/automatic/decide/lobes.hpp"

namespace coelute::resolve {
namespace {

constexpr std::ptrdiff_t kFewestSightings = 3;

/// The clear peaks around member `k`, except the one that is nearest to its expected time. That
/// need not be the member itself, which may have settled on its neighbour.
void add_sightings(const RunFit& fit, Index k, std::vector<PeakForm>& sightings) {
  Indices peaks = with_lobes(fit, k);
  const double area = summed_area(fit, peaks);
  std::erase_if(peaks, [&](Index j) {
    return !(fit.peak(j).area > std::max(kLeastLobe * area, 3 * fit.area_sd({j})));
  });
  if (peaks.size() < 2) return;
  const double expected = fit.peak(k).present_form()(kShift) - displacement(fit, k);
  peaks.erase(std::ranges::min_element(
      peaks, {}, [&](Index j) { return std::abs(fit.peak(j).present_form()(kShift) - expected); }));
  for (const Index j : peaks) {
    sightings.push_back(fit.peak(j).present_form());
    sightings.back()(kShift) -= fit.prior().mean(kShift);
  }
}

}  // namespace

std::vector<RecurringPeak> recurring_peaks(std::span<const RunFit* const> fits, Index targets) {
  std::vector<RecurringPeak> found;
  for (Index k = 0; k < targets; ++k) {
    std::vector<PeakForm> sightings;
    for (const RunFit* fit : fits) {
      if (fit) add_sightings(*fit, k, sightings);
    }
    while (std::ssize(sightings) >= kFewestSightings) {
      const auto support = [&](const PeakForm& form) {
        return std::ranges::count_if(sightings, [&](const PeakForm& other) {
          return RecurringPeak{k, form}.is_at(other(kShift));
        });
      };
      const RecurringPeak best{k, std::ranges::max(sightings, {}, support)};
      if (support(best.form) < kFewestSightings) break;
      std::erase_if(sightings, [&](const PeakForm& other) { return best.is_at(other(kShift)); });
      found.push_back(best);
    }
  }
  return found;
}

}  // namespace coelute::resolve
