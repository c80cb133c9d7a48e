#include "processing/signal/peak_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "processing/numeric/interpolate.hpp"

namespace coelute::signal {
namespace {

constexpr double kLeastBumpToNoise = 7;
constexpr double kWidthRatio = 1.25;
/// A neighbouring width must be better by this factor to win. Without a margin, two widths could
/// each lose to the other, because their best apex times differ.
constexpr double kWidthTolerance = 1.02;

/// The length of the rising part of a filtered spectrum, less what noise gives it.
double net_height(const FilteredPeak& peak) {
  if (peak.noise_sd == 0 || peak.height.sum() <= 0) return 0;
  const auto channels = static_cast<double>(peak.height.size());
  const double noise = (channels / 2 + 4 * std::sqrt(channels)) * squared(peak.noise_sd);
  const double net = std::sqrt(std::max(0.0, peak.height.cwiseMax(0).squaredNorm() - noise));
  return net > kLeastBumpToNoise * peak.noise_sd ? net : 0;
}

}  // namespace

FilteredPeak filter_peak(const Vector& time, const Matrix& signal, double apex_min,
                         double sigma_min) {
  const double scale = std::numbers::sqrt2 * sigma_min;
  const Index first =
      std::lower_bound(time.begin(), time.end(), apex_min - 4 * scale) - time.begin();
  const Index last =
      std::upper_bound(time.begin(), time.end(), apex_min + 4 * scale) - time.begin();
  const Index count = last - first;
  if (count < 5 || apex_min < time(first) || apex_min > time(last - 1)) {
    return {Vector::Zero(signal.cols()), 0};
  }
  const Eigen::ArrayXd z = (time.segment(first, count).array() - apex_min) / scale;
  Vector kernel =
      (1 - z.square()) * (-z.square() / 2).exp() * numeric::trapezoid_weights(z).array();
  const Vector slope = z - z.mean();
  kernel.array() -= kernel.mean();
  kernel -= slope * kernel.dot(slope) / slope.squaredNorm();
  // The integral of the wavelet times a unit Gaussian of the matching width.
  kernel /= std::sqrt(2 * std::numbers::pi) * 2 / std::pow(3.0, 1.5);
  return {signal.middleRows(first, count).transpose() * kernel, kernel.norm()};
}

std::vector<Bump> find_bumps(const Vector& time, const Matrix& signal, Interval range,
                             double widest_sigma_min) {
  if (time.size() < 7) return {};
  const auto height = [&](double apex, double sigma) {
    return net_height(filter_peak(time, signal, apex, sigma));
  };
  range = {std::max(range.low, time(0)), std::min(range.high, time(time.size() - 1))};
  const double narrowest =
      0.7 * (time(time.size() - 1) - time(0)) / static_cast<double>(time.size());
  const int widths = std::max(
      3, 1 + static_cast<int>(std::log(widest_sigma_min / narrowest) / std::log(kWidthRatio)));
  std::vector<Bump> bumps;
  for (int w = 0; w < widths && range.high > range.low; ++w) {
    const double sigma = narrowest * std::pow(kWidthRatio, w);
    const double step = sigma / 3;
    const auto apex = [&](Index i) { return range.low + static_cast<double>(i - 1) * step; };
    Vector row(static_cast<Index>((range.high - range.low) / step) + 3);
    for (Index i = 0; i < row.size(); ++i) row(i) = height(apex(i), sigma);
    for (Index i = 1; i + 1 < row.size(); ++i) {
      if (row(i) <= row(i - 1) || row(i) < row(i + 1)) continue;
      const double beaten = kWidthTolerance * row(i);
      if (w > 0 && height(apex(i), sigma / kWidthRatio) > beaten) continue;
      if (w + 1 < widths && height(apex(i), sigma * kWidthRatio) > beaten) continue;
      bumps.push_back({apex(i), sigma, row(i), filter_peak(time, signal, apex(i), sigma).height});
    }
  }
  return bumps;
}

}  // namespace coelute::signal
