#include "processing/resolve/shape/look_alikes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "processing/numeric/checks.hpp"

namespace coelute::resolve {
namespace {

constexpr int kMostLookAlikes = 4;
constexpr int kIterationsAlone = 8;
/// Nearer than this, in standard deviations, a second peak is hard to tell from a misshapen first.
constexpr double kNearestLookAlike = 2.5;
constexpr double kNearestSettled = 1.5;
constexpr std::size_t kMostCandidates = 3;
/// Bounds the search, and so its memory, if a learned width has collapsed.
constexpr Index kMostPlacesPerScan = 100;
constexpr double kLeastGain = 25;
/// An analyte that would keep less than this share of its area has itself moved.
constexpr double kLeastAreaKept = 0.1;
constexpr double kMostAreaGained = 1.3;
/// In standard deviations of the prior.
constexpr double kDeviantElution = 3;
constexpr double kLeastShareOfMisfit = 0.3;
constexpr double kLeastShareOfArea = 0.02;

struct LookAlike {
  Index like;
  double shift_min;
  double gain;
};

bool is_crowded(const RunFit& run, Index like, double apex_min) {
  const Vector direction = run.members()[like].loading.normalized();
  for (Index k = 0; k < run.peak_count(); ++k) {
    const Member& other = run.members()[k];
    const double distance = other.shape->apex_min() + run.peak(k).elution(kShift) - apex_min;
    const bool alike = other.loading.normalized().dot(direction) > 0.95;
    if (alike && std::abs(distance) < kNearestLookAlike * other.shape->sigma_min()) return true;
  }
  return false;
}

/// The most promising few, at different places. The linearised gain ranks them only roughly.
std::vector<LookAlike> likely_look_alikes(const RunFit& run, Index targets) {
  const Vector& time = run.projection().time;
  std::vector<LookAlike> all;
  for (Index k = 0; k < targets; ++k) {
    const PeakShape& shape = *run.members()[k].shape;
    const double step = shape.sigma_min() / 2;
    const Index count = 5 + numeric::checked_count((time(time.size() - 1) - time(0)) / step,
                                                   kMostPlacesPerScan * time.size(),
                                                   "its peak is far narrower than a scan");
    const auto apex = [&](Index i) { return time(0) + static_cast<double>(i - 2) * step; };
    numeric::require_affordable(time.size(), count);
    Matrix profiles(time.size(), count);
    for (Index i = 0; i < count; ++i) {
      profiles.col(i) = shape.profile(time, {apex(i) - shape.apex_min(), 0, 0});
    }
    const auto trials = run.try_peaks(profiles, run.members()[k].loading);
    for (Index i = 0; i < count; ++i) {
      const auto [area, gain] = trials[i];
      const bool matters = area > kLeastShareOfArea * std::max(0.0, run.peak(k).area) &&
                           gain > std::max(kLeastGain, kLeastShareOfMisfit * run.chi_square());
      if (matters && !is_crowded(run, k, apex(i)))
        all.push_back({k, apex(i) - shape.apex_min(), gain});
    }
  }
  std::ranges::stable_sort(all, std::greater{}, &LookAlike::gain);
  std::vector<LookAlike> few;
  for (const LookAlike& next : all) {
    const auto repeats = [&](const LookAlike& taken) {
      return taken.like == next.like &&
             std::abs(taken.shift_min - next.shift_min) <
                 kNearestLookAlike * run.members()[next.like].shape->sigma_min();
    };
    if (few.size() < kMostCandidates && std::ranges::none_of(few, repeats)) few.push_back(next);
  }
  return few;
}

/// Empty if the new peak turns negative, or wanders onto the analyte, whose area it would share.
std::optional<RunFit> with_look_alike(RunFit run, const LookAlike& found) {
  run.add_look_alike(found.like, found.shift_min);
  fit_alone(run, kIterationsAlone);
  const Index added = run.peak_count() - 1;
  const auto shift = [&](Index k) {
    return run.peak(k).elution(kShift) - run.prior().mean(kShift);
  };
  // The first fit may have put the analyte on the look-alike. The analyte is whichever of the two
  // is nearer to its expected time.
  if (std::abs(shift(added)) < std::abs(shift(found.like))) {
    run.swap_peaks(found.like, added);
    fit_alone(run, kIterationsAlone);
  }
  const double apart =
      std::abs(shift(added) - shift(found.like)) / run.members()[added].shape->sigma_min();
  if (!(run.peak(added).area > 0 && apart > kNearestSettled)) return std::nullopt;
  return run;
}

bool is_strong(const RunFit& run, Index k, double deviations) {
  return run.peak(k).area > deviations * std::sqrt(run.area_variance(k));
}

/// Shift, width and tailing, in standard deviations from what is expected.
Elution elution_z_scores(const RunFit& run, Index k) {
  if (!is_strong(run, k, 10)) return Elution::Zero();
  return (run.peak(k).elution - run.prior().mean)
      .cwiseQuotient(run.elution_prior_variance(k).cwiseSqrt());
}

double cost_of(const RunFit& run, Index targets) {
  double cost = run.chi_square();
  for (Index k = 0; k < targets; ++k) cost += elution_z_scores(run, k).squaredNorm();
  return cost;
}

/// Fits again without widening the priors, so that the residual shows any peak that an analyte had
/// widened to cover.
RunFit held_to_priors(RunFit run) {
  for (int steps = 0; steps < kIterationsAlone; steps += RunFit::kStepsBeforeWidening) {
    run.expect(run.prior());
    fit_alone(run, RunFit::kStepsBeforeWidening);
  }
  return run;
}

/// A peak that is both displaced and too wide is probably two peaks. If they were of equal size,
/// the second would lie at twice the displacement.
std::optional<LookAlike> look_alike_within(const RunFit& run, Index k) {
  const Elution z = elution_z_scores(run, k);
  if (std::abs(z(kShift)) < kDeviantElution || z(kWidth) < kDeviantElution) return std::nullopt;
  const double expected = run.prior().mean(kShift);
  const double moved = run.peak(k).elution(kShift) - expected;
  const double apart = std::max(2 * std::abs(moved), 1.5 * run.members()[k].shape->sigma_min());
  return LookAlike{k, expected + std::copysign(apart, moved)};
}

/// Adds the look-alike, starts the analytes at their expected places, and keeps that if it paid.
void adopt_if_better(RunFit& run, Index targets, const LookAlike& found) {
  RunFit trial = run;
  trial.add_look_alike(found.like, found.shift_min);
  trial.reset_members();
  fit_alone(trial, kIterationsAlone);
  // A peak at the window's edge can cancel a huge crosstalk term, and the analyte's area then
  // diverges. So the area may change only within limits.
  const double kept = trial.peak(found.like).area / run.peak(found.like).area;
  const bool better = trial.peak(trial.peak_count() - 1).area > 0 && kept > kLeastAreaKept &&
                      kept < kMostAreaGained && is_strong(trial, found.like, 3) &&
                      cost_of(trial, targets) < cost_of(run, targets) - kLeastGain;
  if (better) run = std::move(trial);
}

}  // namespace

void refit_deviant_peaks(RunFit& run, Index targets) {
  const Indices all = numeric::first_indices(targets);
  const auto is_deviant = [&](Index k) {
    return elution_z_scores(run, k).norm() > kDeviantElution;
  };
  if (std::ranges::none_of(all, is_deviant)) return;
  // The estimates so far did not use these priors, so a plain refit may be enough.
  fit_alone(run, kIterationsAlone);
  if (std::ranges::none_of(all, is_deviant)) return;
  for (const LookAlike& far : likely_look_alikes(held_to_priors(run), targets)) {
    if (std::ranges::any_of(all, is_deviant)) adopt_if_better(run, targets, far);
  }
  for (const Index k : all) {
    if (const std::optional<LookAlike> look_alike = look_alike_within(run, k))
      adopt_if_better(run, targets, *look_alike);
  }
}

void fit_with_look_alikes(RunFit& run, Index targets) {
  run.search_shift();
  fit_alone(run, kIterationsAlone);
  for (int added = 0; added < kMostLookAlikes; ++added) {
    std::optional<RunFit> best;
    for (const LookAlike& candidate : likely_look_alikes(run, targets)) {
      std::optional<RunFit> trial = with_look_alike(run, candidate);
      if (trial && trial->chi_square() < (best ? *best : run).chi_square()) best = std::move(trial);
    }
    if (!best) return;
    run = std::move(*best);
  }
}

}  // namespace coelute::resolve
