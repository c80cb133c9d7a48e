#include "processing/resolve/automatic/decide/readings.hpp"

#include <algorithm>
#include <cmath>

#include "processing/resolve/automatic/decide/changed_shape.hpp"
#include "processing/resolve/automatic/decide/changed_spectrum.hpp"

namespace coelute::resolve {
namespace {

// In standard deviations of the peak.
/// Further from its expected time than this, it has moved.
constexpr double kMovedShift = 1.5;
/// The standards cannot quite divide it from an unlisted compound that is nearer than this.
constexpr double kFusedDistance = 2.5;

/// The fit as it stands: the member is the analyte, and its look-alikes are other compounds.
Explanation as_fitted(const RunFit& fit, Index k) {
  const Indices peaks = with_lobes(fit, k);
  const bool seen = fit.peak(k).area > 3 * fit.area_sd({k});
  Reading reading = Reading::as_standards;
  if (peaks.size() > 1) reading = seen ? Reading::look_alike : Reading::absent;
  if (seen &&
      std::abs(displacement(fit, k)) > kMovedShift * fit.peak(k).expected.shape->sigma_min()) {
    reading = Reading::moved;
  }
  return explanation_of(fit, {k}, reading, total_cost(fit));
}

std::vector<Explanation> explain_fits(const Fits& fits, const Target& target, Witnesses witnesses) {
  std::vector<Explanation> all;
  for (const RunFit& fit : fits) {
    all.push_back(as_fitted(fit, target.member));
    const Indices peaks = with_lobes(fit, target.member);
    if (summed_area(fit, peaks) > kClearPeak * fit.area_sd(peaks))
      all.push_back(as_one_peak(fit, target, witnesses));
    if (auto split = as_split_peak(fit, target, witnesses)) all.push_back(std::move(*split));
  }
  sort_by_cost(all);
  return all;
}

/// If the standards leave open how two neighbours share their signal, the error cancels only in a
/// sample that has them in the standards' proportions.
void add_division_error(Explanation& explanation, const Target& target) {
  const RunFit& fit = *explanation.fit;
  const PeakShape& shape = target.reference().shape;
  const auto is_fused = [&](const UnlistedPeak& other) {
    return std::abs(other.form(kShift) - shape.apex_min()) < kFusedDistance * shape.sigma_min();
  };
  if (std::ranges::any_of(target.reference().unlisted, is_fused)) {
    // The sample's own fit corrects most of this error, through the crosstalk.
    constexpr double kMostLeft = 0.015;
    explanation.ambiguity_sd =
        std::hypot(explanation.ambiguity_sd,
                   std::min(target.reference().division_sd, kMostLeft) * explanation.area);
  }
  for (Index j = 0; j < fit.member_count(); ++j) {
    if (j == target.member || std::abs(distance_between(fit, target.member, j)) > kFarthestLobe)
      continue;
    const Reference& other = target.learned.references[target.region.analytes[j]];
    const double shared =
        std::min(target.reference().division_sd * shape.top_area(),
                 other.division_sd * other.shape.top_area() * fit.peak(j).loading.norm() /
                     fit.peak(target.member).loading.norm());
    const double imbalance =
        explanation.area / shape.top_area() - fit.peak(j).area / other.shape.top_area();
    explanation.ambiguity_sd = std::hypot(explanation.ambiguity_sd, shared * imbalance);
  }
}

/// A look-alike of the likeliest fit may itself be the analyte: if it is nearer the expected time,
/// or if the member is no more than what a fused neighbour can leak into its spectrum. The search
/// can miss both, since members and look-alikes do not have the same freedom of shape.
void add_exchanges(std::vector<Explanation>& all, Index k) {
  const RunFit& fit = *all.front().fit;
  const auto as_fitted = std::ranges::find_if(
      all, [&](const Explanation& each) { return each.fit == &fit && each.peaks.size() == 1; });
  if (as_fitted == all.end()) return;
  const Explanation best = *as_fitted;
  const double own_shift = displacement(fit, k);
  for (const Index j : with_lobes(fit, k)) {
    const double area = fit.peak(j).area;
    const double shift =
        own_shift + distance_between(fit, k, j) * fit.peak(k).expected.shape->sigma_min();
    const bool is_leak = best.area < 3 * best.sd() && 3 * best.area < area;
    if (j == k || !(area > 3 * fit.area_sd({j})) ||
        !(is_leak || std::abs(shift) < std::abs(own_shift))) {
      continue;
    }
    const double saved = is_leak ? other_compound_cost(fit, j) : shift_cost(fit, k, own_shift);
    // The evidence and the diagnostics are those of the member, so it can only be a rival.
    const double cost = std::max(best.cost + shift_cost(fit, k, shift) - saved, all[0].cost + 0.1);
    const Reading reading = is_leak ? Reading::moved : Reading::look_alike;
    all.push_back({reading, cost, area, best.noise_sd, best.ambiguity_sd, &fit, {k}});
  }
  sort_by_cost(all);
}

/// In other runs a compound elutes just where this run has the analyte, and beside the analyte.
void add_recurring_peak(std::vector<Explanation>& all, Index k) {
  const Explanation best = all.front();
  const RunFit& fit = *best.fit;
  const Indices peaks = with_lobes(fit, k);
  const Index main = std::ranges::max(peaks, {}, [&](Index j) { return fit.peak(j).area; });
  const double time = fit.peak(main).present_form()(kShift) - fit.prior().mean(kShift);
  const auto is_there = [&](const RecurringPeak& each) {
    return each.like == k && each.is_at(time);
  };
  const double rest = summed_area(fit, peaks) - fit.peak(main).area;
  if (best.area < fit.peak(main).area / 2 || rest > kLeastLobe * best.area ||
      std::ranges::none_of(fit.projection().recurring, is_there)) {
    return;
  }
  all.push_back({Reading::absent, best.cost + 1, 0, best.noise_sd, 0, &fit});
  sort_by_cost(all);
}

}  // namespace

std::vector<Explanation> explain(const Target& target, Witnesses witnesses) {
  const Observation& seen = target.seen;
  std::vector<Explanation> all = explain_fits(seen.as_learned.fits, target, witnesses);
  if (seen.change) {
    all = weigh_spectrum_change(std::move(all), explain_fits(seen.changed.fits, target, witnesses),
                                target, witnesses);
  }
  for (Explanation& explanation : all) add_division_error(explanation, target);
  add_exchanges(all, target.member);
  add_recurring_peak(all, target.member);
  return all;
}

}  // namespace coelute::resolve
