#include "processing/resolve/shape/look_alikes.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace coelute {
namespace {

constexpr int kMostLookAlikes = 4;
constexpr int kIterationsAlone = 8;
/// Nearer than this, in standard deviations, a second peak cannot be told from a misshapen first.
constexpr double kNearestLookAlike = 2.5;
constexpr double kLeastGain = 25;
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

std::optional<LookAlike> strongest_look_alike(const RunFit& run, Index targets) {
  const Vector& time = run.projection().time;
  std::optional<LookAlike> best;
  for (Index k = 0; k < targets; ++k) {
    const PeakShape& shape = *run.members()[k].shape;
    const double step = shape.sigma_min() / 2;
    const Index count = 5 + static_cast<Index>((time(time.size() - 1) - time(0)) / step);
    const auto apex = [&](Index i) { return time(0) + static_cast<double>(i - 2) * step; };
    Matrix profiles(time.size(), count);
    for (Index i = 0; i < count; ++i) {
      profiles.col(i) = shape.profile(time, {apex(i) - shape.apex_min(), 0, 0});
    }
    const auto trials = run.try_peaks(profiles, run.members()[k].loading);
    for (Index i = 0; i < count; ++i) {
      const auto [area, gain] = trials[i];
      const bool matters = area > kLeastShareOfArea * std::max(0.0, run.peak(k).area) &&
                           gain > std::max(kLeastGain, kLeastShareOfMisfit * run.chi_square());
      if (matters && (!best || gain > best->gain) && !is_crowded(run, k, apex(i))) {
        best = {k, apex(i) - shape.apex_min(), gain};
      }
    }
  }
  return best;
}

}  // namespace

void fit_with_look_alikes(RunFit& run, Index targets) {
  run.search_shift();
  fit_alone(run, kIterationsAlone);
  for (int added = 0; added < kMostLookAlikes; ++added) {
    const std::optional<LookAlike> found = strongest_look_alike(run, targets);
    if (!found) return;
    run.add_look_alike(found->like, found->shift_min);
    fit_alone(run, kIterationsAlone);
    // The search may have started on the stranger. The analyte is the one nearer to its place.
    const auto astray = [&](Index k) {
      return std::abs(run.peak(k).elution(kShift) - run.prior().mean(kShift));
    };
    if (astray(run.peak_count() - 1) < astray(found->like)) {
      run.swap_peaks(found->like, run.peak_count() - 1);
      fit_alone(run, kIterationsAlone);
    }
  }
}

}  // namespace coelute
