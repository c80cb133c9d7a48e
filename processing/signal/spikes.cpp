#include "processing/signal/spikes.hpp"

#include <algorithm>
#include <cmath>

#include "processing/signal/noise.hpp"

namespace coelute::signal {
namespace {

/// Gaussian noise jumps by this many of its standard deviations once in millions of scans.
constexpr double kLeastJump = 7;
/// Without its top scan, a real peak 1.5 scans wide still curves by this share of the jump.
constexpr double kMostCurvatureLeft = 0.3;
/// Without its top scan, a real peak of that width keeps more than this share of its roughness.
constexpr double kMostRoughnessLeft = 0.03;
constexpr Index kRoughnessReach = 3;

double jump_at(const Vector& y, Index t) {
  return y(t) - bridged(y(t - 1) + y(t + 1), y(t - 2) + y(t + 2));
}

double largest_curvature(const Vector& y, Index t) {
  return (y.segment<3>(t - 2) - 2 * y.segment<3>(t - 1) + y.segment<3>(t)).cwiseAbs().maxCoeff();
}

double roughness(const Vector& y, Index t) {
  double sum = 0;
  const Index last = std::min(t + kRoughnessReach, y.size() - 3);
  for (Index s = std::max<Index>(2, t - kRoughnessReach); s <= last; ++s) {
    sum += squared(jump_at(y, s));
  }
  return sum;
}

/// Bridges the scan if that leaves a smooth trace. The curvature shows this on the baseline, even
/// beside another spike. The roughness shows it on top of a peak.
bool bridge_if_spike(Vector& y, Index t) {
  const double jump = jump_at(y, t);
  const double before = roughness(y, t);
  y(t) -= jump;
  if (largest_curvature(y, t) < kMostCurvatureLeft * std::abs(jump) ||
      roughness(y, t) < kMostRoughnessLeft * before) {
    return true;
  }
  y(t) += jump;
  return false;
}

}  // namespace

Indices find_spikes(Vector trace) {
  if (trace.size() < 7 || !trace.allFinite()) return {};
  const double least = kLeastJump * trace_noise_sd(trace);
  Vector sizes = Vector::Zero(trace.size());
  Indices suspects;
  for (Index t = 2; t + 2 < trace.size(); ++t) {
    sizes(t) = std::abs(jump_at(trace, t));
    if (sizes(t) > least) suspects.push_back(t);
  }
  std::ranges::stable_sort(suspects, std::greater{}, [&](Index t) { return sizes(t); });
  Indices spikes;
  for (const Index t : suspects) {
    if (std::abs(jump_at(trace, t)) > least && bridge_if_spike(trace, t)) spikes.push_back(t);
  }
  std::ranges::sort(spikes);
  return spikes;
}

}  // namespace coelute::signal
