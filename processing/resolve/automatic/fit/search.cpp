#include "processing/resolve/automatic/fit/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "processing/numeric/checks.hpp"
#include "processing/resolve/automatic/fit/proposals.hpp"
#include "processing/resolve/automatic/fit/spectrum_change.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"
#include "processing/resolve/automatic/learn/cluster.hpp"

namespace coelute::resolve {
namespace {

constexpr int kMostAdditions = 5;
constexpr std::size_t kMostFitsKept = 4;
/// Twice the margin of a plausible reading, since a batch or the run's other peaks may yet help it.
constexpr double kKeptMargin = 2 * kPlausibleMargin;
/// Nearer than this, in standard deviations, a second peak is only a change of the first's shape.
constexpr double kNearestLookAlike = 0.8;

bool is_same_fit(const RunFit& first, const RunFit& second) {
  if (first.peaks().size() != second.peaks().size() || first.steps() != second.steps())
    return false;
  for (Index k = 0; k < first.member_count(); ++k) {
    const double allowed = std::hypot(first.area_sd({k}) / 2, 0.003 * first.peak(k).area);
    if (std::abs(first.peak(k).area - second.peak(k).area) > allowed) return false;
  }
  return true;
}

void keep_best(Fits& fits) {
  std::multimap<double, RunFit*> by_cost;
  for (RunFit& fit : fits) by_cost.emplace(total_cost(fit), &fit);
  Fits kept;
  for (const auto& [cost, pointer] : by_cost) {
    RunFit& fit = *pointer;
    if (kept.size() == kMostFitsKept) break;
    if (cost > by_cost.begin()->first + kKeptMargin) break;
    if (std::ranges::none_of(kept, [&](const RunFit& other) { return is_same_fit(other, fit); })) {
      kept.push_back(std::move(fit));
    }
  }
  fits = std::move(kept);
}

/// From where its member would elute if it had its area, in standard deviations.
double distance_from_expected(const RunFit& fit, const FittedPeak& peak) {
  const PeakShape& shape = *peak.expected.shape;
  const double expected = shape.form_at(peak.area, fit.prior().mean)(kShift);
  return std::abs(peak.present_form()(kShift) - expected) / shape.sigma_min();
}

/// False if a look-alike has moved onto its member, cancels it, or has simply taken its place.
bool has_distinct_peaks(const RunFit& fit) {
  return std::ranges::all_of(fit.peaks(), [&](const FittedPeak& peak) {
    if (peak.kind != FittedPeak::Kind::look_alike) return true;
    const FittedPeak& member = fit.peak(peak.like);
    const PeakForm apart = peak.present_form() - member.present_form();
    const double distance = std::abs(apart(kShift)) / member.expected.shape->sigma_min();
    const double unexpected = distance_from_expected(fit, peak);
    if (std::abs(member.area) < peak.area / 5)
      return unexpected > 2 * kNearestLookAlike || apart(kWidth) > std::log(3.0);
    return distance > (peak.area > 0 ? 1 : 2) * kNearestLookAlike || apart(kWidth) > std::log(3.0);
  });
}

/// A trial that diverges is only a trial lost.
void try_fit(RunFit trial, Fits& fits, RunFit::Start start = RunFit::Start::usual_shapes) {
  if (numeric::failure_of([&] { trial.fit_afresh(start); }).empty() && has_distinct_peaks(trial)) {
    fits.push_back(std::move(trial));
  }
}

/// The member may have settled on the taller of two peaks, where the other is nearer its time.
void try_swaps(Fits& fits) {
  const RunFit best = fits.front();
  for (Index j = best.member_count(); j < std::ssize(best.peaks()); ++j) {
    const FittedPeak& other = best.peak(j);
    if (other.kind != FittedPeak::Kind::look_alike || !(other.area > 0)) continue;
    const FittedPeak& member = best.peak(other.like);
    const double sigma = member.expected.shape->sigma_min();
    const double here = member.elution(kShift) - best.prior().mean(kShift);
    const double there = here + other.present_form()(kShift) - member.present_form()(kShift);
    const bool empty = member.area < other.area / 10;
    if (std::abs(there) > std::abs(here) + (empty ? kRoomBefore : 2) * sigma) continue;
    RunFit trial = best;
    trial.swap_with_member(j);
    if (empty) trial.remove_look_alike(j);
    try_fit(std::move(trial), fits);
  }
  keep_best(fits);
}

/// An interferent with nearly the analyte's spectrum is small as it is seen, so a fit that starts
/// with a small crosstalk takes the rest of it for part of the analyte.
void try_similar_compound(Fits& fits) {
  RunFit trial = fits.front();
  if (trial.crosstalk().size() == 0 || trial.surprise() < kPlausibleMargin) return;
  for (Index k = 0; k < trial.member_count(); ++k) trial.place(k, 0);
  try_fit(std::move(trial), fits, RunFit::Start::similar_compound);
  keep_best(fits);
}

/// True if it overlaps its member, and so resembles an artefact of that peak.
bool is_close_look_alike(const RunFit& fit, Index j) {
  constexpr double kResolved = 4;  // In standard deviations.
  return fit.peak(j).kind == FittedPeak::Kind::look_alike && fit.peak(j).area > 0 &&
         distance_from_member(fit, j) < kResolved;
}

/// `fit` with those close look-alikes turned into crosstalk that show a spectrum of their own, and
/// of whose profile the interferents miss less than `most_missed`.
RunFit with_similar_compounds(const RunFit& fit, double most_missed) {
  const Projection& run = fit.projection();
  RunFit turned = fit;
  for (Index j = std::ssize(fit.peaks()) - 1; j >= fit.member_count(); --j) {
    if (is_close_look_alike(fit, j) && shows_own_spectrum(fit, j) &&
        share_apart_from_interferents(run, fit.peak(j).profile(run.time)) < most_missed) {
      turned.turn_into_crosstalk(j);
    }
  }
  return turned;
}

/// A look-alike that the interferents show clearly may be one of them, with a large crosstalk. The
/// data then give its profile, and the batch shares that crosstalk.
void try_as_interferents(Fits& fits) {
  // Noise in the profile biases the crosstalk by about the square of this share.
  constexpr double kMostNoise = 0.2;
  RunFit trial = with_similar_compounds(fits.front(), kMostNoise);
  if (!trial.has_similar_compound() || !numeric::failure_of([&] { trial.fit(); }).empty()) return;
  // A large crosstalk also magnifies any change in the analyte's own spectrum, which would show as
  // a disagreement between the two fits.
  for (Index k = 0; k < trial.member_count(); ++k) {
    const double apart = trial.peak(k).area - fits.front().peak(k).area;
    if (std::abs(apart) > 2 * fits.front().area_sd({k})) return;
  }
  fits.push_back(std::move(trial));
  keep_best(fits);
}

/// A run on its own may have needed look-alikes that it does not need once the batch gives its
/// crosstalk.
void try_without_look_alikes(Fits& fits) {
  RunFit trial = fits.front();
  while (trial.peaks().back().kind == FittedPeak::Kind::look_alike)
    trial.remove_look_alike(std::ssize(trial.peaks()) - 1);
  if (trial.peaks().size() == fits.front().peaks().size() || trial.crosstalk().size() == 0) return;
  for (Index k = 0; k < trial.member_count(); ++k) trial.place(k, 0);
  try_fit(std::move(trial), fits);
}

/// A run in which the analyte is small can pass its neighbour off as the analyte, slightly moved.
void try_recurring_peaks(Fits& fits) {
  for (const RecurringPeak& recurring : fits.front().projection().recurring) {
    RunFit trial = fits.front();
    const auto is_it = [&](const FittedPeak& peak) { return is_recurring(trial, peak, recurring); };
    if (std::ranges::any_of(trial.peaks(), is_it)) continue;
    for (Index j = std::ssize(trial.peaks()) - 1; j >= trial.member_count(); --j) {
      if (trial.peak(j).kind == FittedPeak::Kind::look_alike &&
          distance_from_expected(trial, trial.peak(j)) < kNearestLookAlike) {
        trial.remove_look_alike(j);
      }
    }
    trial.place(recurring.like, 0);
    PeakForm form = recurring.form;
    form(kShift) += trial.prior().mean(kShift);
    trial.add_look_alike(recurring.like, form);
    try_fit(std::move(trial), fits);
    keep_best(fits);
  }
}

void grow(Fits& fits, Index targets) {
  try_similar_compound(fits);
  for (int added = 0; added < kMostAdditions; ++added) {
    const RunFit best = fits.front();
    // Even a perfect addition could not become plausible.
    if (best.surprise() < kCoelutionCost + kChanceGain - kPlausibleMargin) return;
    for (RunFit& trial : larger_models(best, targets)) try_fit(std::move(trial), fits);
    keep_best(fits);
    const RunFit& now = fits.front();
    if (std::ssize(now.peaks()) + now.steps() <= std::ssize(best.peaks()) + best.steps()) return;
  }
}

}  // namespace

Fits search_fits(const RunFit& start, Index targets) {
  Fits fits{start};
  fits.front().fit_afresh(RunFit::Start::loose_shapes);
  for (RunFit& trial : moved_models(fits.front(), targets))
    try_fit(std::move(trial), fits, RunFit::Start::loose_shapes);
  keep_best(fits);
  grow(fits, targets);
  try_swaps(fits);
  try_as_interferents(fits);
  return fits;
}

void revise_fits(Fits& fits, Index targets) {
  const double before = fits.front().surprise();
  for (RunFit& fit : fits) {
    if (fit.projection().has_similar_compound) fit = with_similar_compounds(fit, 1);
    fit.fit();
  }
  try_without_look_alikes(fits);
  keep_best(fits);
  try_recurring_peaks(fits);
  // Otherwise the search has already tried what this fit would propose.
  if (fits.front().surprise() > before + 1) {
    grow(fits, targets);
    try_swaps(fits);
  }
}

}  // namespace coelute::resolve
