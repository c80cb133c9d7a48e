#include "processing/resolve/common/peak_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace coelute::resolve {
namespace {

/// In standard deviations from the apex. They lie closer on the core, and reach into the tail.
constexpr std::array<double, kWarps> kWarpPlaces{-4.5, -3.3, -2.4, -1.6, -0.8, 0,   0.8,
                                                 1.6,  2.4,  3.3,  4.4,  5.8,  7.8, 10.5};
/// Of the distance to the next warp. Lumps this wide add up without ripple.
constexpr double kWarpWidth = 0.75;
/// In its own widths. Beyond this a lump is under a billionth of its height.
constexpr double kWarpReach = 6.5;
/// Keeps the exponential of the overload finite.
constexpr double kMostOverload = 300;
constexpr double kGaussianHeight = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

/// A smooth floor under the tailing, so that a fit may pass through zero.
double tail_length(double tailing) { return 0.02 + (tailing + std::hypot(tailing, 0.2)) / 2; }

double modified_gaussian(double z, double tail) {
  const double x = (1 / tail - z) / std::numbers::sqrt2;
  if (x < 20) return std::exp(0.5 / squared(tail) - z / tail) * std::erfc(x) / (2 * tail);
  // Here the two factors would overflow, so the asymptotic series of their product is used.
  const double series = 1 - (0.5 - 0.75 / squared(x)) / squared(x);
  return std::exp(-squared(z) / 2) * series * std::numbers::inv_sqrtpi / (2 * tail * x);
}

/// A negative tailing becomes an exponential front.
double front_length(double tailing) { return tailing < 0 ? squared(tailing) / (0.2 - tailing) : 0; }

double overloaded(double z, double tail, double front, double overload) {
  const double behind = tail / (tail + front) * modified_gaussian(z, tail);
  const double ahead = front > 1e-9 ? front / (tail + front) * modified_gaussian(-z, front) : 0;
  const double strength = std::min(std::abs(overload), kMostOverload);
  if (strength < 1e-9) return behind + ahead;
  const double side = overload > 0 ? 1 : -1;
  const double eluted =
      std::erfc(-side * z / std::numbers::sqrt2) / 2 - side * (tail * behind - front * ahead);
  return (behind + ahead) / (strength * (std::max(eluted, 0.0) + 1 / std::expm1(strength)));
}

/// `z` is in standard deviations.
Vector unwarped(const Eigen::ArrayXd& z, double tailing, double overload) {
  const double tail = tail_length(tailing);
  // The tail would delay the apex by about this much.
  const double front = front_length(tailing);
  const double delay = tail / (1 + tail / 2) - front / (1 + front / 2);
  // Beyond this the profile is under a billionth of its height.
  const double core = std::sqrt(42 + 2 * std::abs(overload));
  const double fall = 21 + std::abs(overload);
  return z.unaryExpr([&](double at) {
    const bool far = at + delay < -core - fall * front || at + delay > core + fall * tail;
    return far ? 0 : overloaded(at + delay, tail, front, overload);
  });
}

/// The profile without warps, then the change that each warp makes.
Matrix profile_and_warps(const Eigen::ArrayXd& z, double tailing, double overload) {
  Matrix columns(z.size(), 1 + kWarps);
  columns.col(0) = unwarped(z, tailing, overload);
  const double tail = tail_length(tailing);
  // The warps follow the centre and the spread of an overloaded or tailing peak.
  const double strength = std::abs(overload);
  const double centre = -std::copysign(std::sqrt(strength + 3) - std::sqrt(3.0), overload);
  const double spread = std::sqrt(1 + squared(strength) / (9 * (strength + 4)) + squared(tail) / 8);
  const Eigen::ArrayXd x = (z - centre) / spread;
  for (Index j = 0; j < kWarps; ++j) {
    const double place = kWarpPlaces[j];
    const Index inner = place > 0 ? j - 1 : j + 1;
    const double width = kWarpWidth * std::abs(place - kWarpPlaces[inner]);
    const double falloff = 1 + squared(place / 2.5);
    const double height = 1 / (falloff * std::sqrt(falloff));
    columns.col(1 + j) = -height * width * columns.col(0);
    const Index first =
        std::lower_bound(x.begin(), x.end(), place - kWarpReach * width) - x.begin();
    const Index count =
        std::lower_bound(x.begin(), x.end(), place + kWarpReach * width) - x.begin() - first;
    columns.col(1 + j).segment(first, count).array() +=
        height * kGaussianHeight / spread *
        (-0.5 / squared(width) * (x.segment(first, count) - place).square()).exp();
  }
  return columns;
}

Vector warped(const Matrix& columns, const Vector& warp) {
  return columns.col(0) + columns.rightCols(kWarps) * warp;
}

}  // namespace

Vector peak_profile(const Vector& time, const PeakForm& form, const Vector& warp) {
  const double sigma = std::exp(form(kWidth));
  const Eigen::ArrayXd z = (time.array() - form(kShift)) / sigma;
  return warped(profile_and_warps(z, form(kTailing), form(kOverload)), warp) / sigma;
}

Matrix peak_basis(const Vector& time, const PeakForm& form, const Vector& warp) {
  constexpr double kStep = 1e-5;
  const double sigma = std::exp(form(kWidth));
  const Eigen::ArrayXd z = (time.array() - form(kShift)) / sigma;
  const Matrix columns = profile_and_warps(z, form(kTailing), form(kOverload));
  const Vector profile = warped(columns, warp);
  const Vector slope =
      (warped(profile_and_warps(z + kStep, form(kTailing), form(kOverload)), warp) - profile) /
      kStep;
  // The warps are small, so how they follow these two terms is left out.
  const auto derivative = [&](double of_tailing, double of_overload) -> Vector {
    return (unwarped(z, form(kTailing) + kStep * of_tailing,
                     form(kOverload) + kStep * of_overload) -
            columns.col(0)) /
           kStep;
  };
  Matrix basis(time.size(), kPeakColumns);
  basis << profile, -slope / sigma, -profile - slope.cwiseProduct(z.matrix()), derivative(1, 0),
      derivative(0, 1), columns.rightCols(kWarps);
  return basis / sigma;
}

}  // namespace coelute::resolve
