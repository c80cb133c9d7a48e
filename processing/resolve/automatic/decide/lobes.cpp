#include "processing/resolve/automatic/decide/lobes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace coelute::resolve {
namespace {

Vector quantiles_of(const Vector& time, const Vector& profile) {
  constexpr std::array kShares{0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92};
  Vector sums = profile.cwiseMax(0);
  for (Index t = 1; t < sums.size(); ++t) sums(t) += sums(t - 1);
  Vector places(kShares.size());
  for (Index i = 0; i < places.size(); ++i) {
    const double level = kShares[i] * sums(sums.size() - 1);
    const Index t = std::clamp<Index>(
        std::lower_bound(sums.begin(), sums.end(), level) - sums.begin(), 1, sums.size() - 1);
    places(i) = time(t) -
                (time(t) - time(t - 1)) * finite_or((sums(t) - level) / (sums(t) - sums(t - 1)), 0);
  }
  return places;
}

/// The fit may need several peaks for one lobe, so the lobes part where those lie farthest apart.
double area_before_widest_gap(const RunFit& fit, Indices peaks) {
  const auto time_of = [&](Index j) { return fit.peak(j).present_form()(kShift); };
  std::ranges::sort(peaks, {}, time_of);
  const Index last =
      std::ranges::max(numeric::first_indices(std::ssize(peaks) - 1), {},
                       [&](Index i) { return time_of(peaks[i + 1]) - time_of(peaks[i]); });
  double area = 0;
  for (Index i = 0; i <= last; ++i) area += fit.peak(peaks[i]).area;
  return area;
}

}  // namespace

bool has_one_like(const std::vector<Lobe>& others, const Lobe& lobe) {
  constexpr double kSameDistance = 0.25;  // As a share, since the analytes' widths differ.
  constexpr double kSameRatio = 0.2;
  return std::ranges::any_of(others, [&](const Lobe& other) {
    return std::abs(other.distance / lobe.distance - 1) < kSameDistance &&
           std::abs(std::log(other.ratio / lobe.ratio)) < kSameRatio;
  });
}

std::vector<Lobe> lobes_of(const RunFit& fit, Index k) {
  std::vector<Lobe> lobes;
  if (!(fit.peak(k).area > 3 * fit.area_sd({k}))) return lobes;
  for (const Index j : with_lobes(fit, k)) {
    const double ratio = fit.peak(j).area / fit.peak(k).area;
    if (j != k && ratio > kLeastLobe) lobes.push_back({j, distance_between(fit, k, j), ratio});
  }
  return lobes;
}

double displacement(const RunFit& fit, Index k) {
  return fit.peak(k).elution(kShift) - fit.prior().mean(kShift);
}

double distance_between(const RunFit& fit, Index k, Index j) {
  return (fit.peak(j).present_form()(kShift) - fit.peak(k).present_form()(kShift)) /
         fit.peak(k).expected.shape->sigma_min();
}

Indices with_lobes(const RunFit& fit, Index k) {
  Indices peaks{k};
  for (Index j = fit.member_count(); j < std::ssize(fit.peaks()); ++j) {
    const FittedPeak& other = fit.peak(j);
    const bool alike = other.loading.normalized().dot(fit.peak(k).loading.normalized()) > 0.999;
    if (other.kind == FittedPeak::Kind::look_alike && alike && other.area > 0 &&
        std::abs(distance_between(fit, k, j)) < kFarthestLobe) {
      peaks.push_back(j);
    }
  }
  return peaks;
}

double summed_area(const RunFit& fit, const Indices& peaks) {
  double signal = 0;
  for (const Index j : peaks) {
    const FittedPeak& peak = fit.peak(j);
    signal += peak.area * peak.loading.norm() *
              sampled_share(fit.projection().time, peak.present_form(), peak.present_warp());
  }
  return signal / fit.peak(peaks.front()).loading.norm();
}

Vector summed_profile(const RunFit& fit, const Indices& peaks, const Vector& time) {
  Vector sum = Vector::Zero(time.size());
  for (const Index j : peaks)
    sum += fit.peak(j).area * fit.peak(j).loading.norm() * fit.peak(j).profile(time);
  return sum;
}

Deformation deformation_of(const RunFit& fit, Indices peaks) {
  const FittedPeak& member = fit.peak(peaks.front());
  const Interval span = member.expected.shape->around(14, 16);
  const Vector time = Vector::LinSpaced(120, span.low, span.high);
  const double area = summed_area(fit, peaks);
  const FittedPeak usual{.expected = member.expected, .area = area};
  const Vector shifts = quantiles_of(time, summed_profile(fit, peaks, time)) -
                        quantiles_of(time, usual.profile(time));
  Deformation found{(shifts.array() - shifts.mean()) / member.expected.shape->sigma_min(),
                    shifts.mean()};
  std::erase_if(peaks, [&](Index j) { return !(fit.peak(j).area > kLeastLobe * area); });
  if (peaks.size() > 1) found.front_share = area_before_widest_gap(fit, peaks) / area;
  return found;
}

}  // namespace coelute::resolve
