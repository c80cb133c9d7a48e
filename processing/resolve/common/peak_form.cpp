#include "processing/resolve/common/peak_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/interpolate.hpp"
#include "processing/numeric/mills_ratio.hpp"

namespace coelute::resolve {
namespace {

/// In standard deviations from the apex. They lie closer on the core, and reach into the tail.
constexpr std::array<double, kWarps> kWarpPlaces{-4.5, -3.3, -2.4, -1.6, -0.8, 0,   0.8,
                                                 1.6,  2.4,  3.3,  4.4,  5.8,  7.8, 10.5};
/// A lump's standard deviation, over the distance to the next. Lumps this wide add up smoothly.
constexpr double kWarpWidth = 0.75;
/// Keeps the exponential of the overload finite.
constexpr double kMostOverload = 300;
constexpr double kGaussianHeight = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

/// A smooth floor under the tailing, so that a fit may pass through zero.
double tail_length(double tailing) { return 0.02 + (tailing + std::hypot(tailing, 0.2)) / 2; }

/// A negative tailing becomes an exponential front.
double front_length(double tailing) { return tailing < 0 ? squared(tailing) / (0.2 - tailing) : 0; }

/// The exponentially modified Gaussian times its `tail`. `gaussian` is the plain one at `z`.
double held_back(double z, double gaussian, double tail) {
  const double u = 1 / tail - z;
  if (u >= 0) return gaussian * numeric::mills_ratio(u);
  return std::exp((0.5 / tail - z) / tail) - gaussian * numeric::mills_ratio(-u);
}

/// `z` is in standard deviations.
Vector unwarped(const Eigen::ArrayXd& z, double tailing, double overload) {
  const double tail = tail_length(tailing);
  const double front = front_length(tailing);
  // The tail would delay the apex by about this much.
  const double delay = tail / (1 + tail / 2) - front / (1 + front / 2);
  const double strength = std::clamp(std::abs(overload), 1e-9, kMostOverload);
  const double side = overload > 0 ? 1 : -1;
  const double capacity = 1 / std::expm1(strength);
  // Beyond this the profile is under a billionth of its height.
  const double core = std::sqrt(42 + 2 * strength);
  const Interval reach{-core - (21 + strength) * front, core + (21 + strength) * tail};
  return (z + delay).unaryExpr([&](double at) {
    if (!reach.contains(at)) return 0.0;
    const double gaussian = kGaussianHeight * std::exp(-std::min(squared(at) / 2, 600.0));
    const double behind = held_back(at, gaussian, tail) / (tail + front);
    const double ahead = front > 1e-9 ? held_back(-at, gaussian, front) / (tail + front) : 0;
    const double beyond = gaussian * numeric::mills_ratio(std::abs(at));
    const double eluted =
        (side * at < 0 ? beyond : 1 - beyond) - side * (tail * behind - front * ahead);
    return (behind + ahead) / (strength * (std::max(eluted, 0.0) + capacity));
  });
}

/// The cubic B-spline. It has unit area, and ends at a distance of 2.
double b_spline(double distance) {
  const double outer = 2 - distance;
  const double inner = std::max(0.0, 1 - distance);
  return (outer * outer * outer - 4 * inner * inner * inner) / 6;
}

/// Adds `size` times the lump of warp `j` to `target`, and returns the area that it has added.
/// `x` is rising, and in units of `spread`.
double add_lump(Index j, double size, const Eigen::ArrayXd& x, double spread,
                Eigen::Ref<Vector> target) {
  const double place = kWarpPlaces[j];
  const double width = kWarpWidth * std::abs(place - kWarpPlaces[place > 0 ? j - 1 : j + 1]);
  const double knot = std::numbers::sqrt3 * width;
  const double falloff = 1 + squared(place / 2.5);
  const double area = size * width / (falloff * std::sqrt(falloff));
  const double height = area / (knot * spread);
  for (Index t = std::lower_bound(x.begin(), x.end(), place - 2 * knot) - x.begin();
       t < x.size() && x(t) < place + 2 * knot; ++t) {
    target(t) += height * b_spline(std::abs(x(t) - place) * (1 / knot));
  }
  return area;
}

/// The warps follow the centre and the spread of an overloaded or tailing peak.
struct WarpAxis {
  WarpAxis(const Eigen::ArrayXd& z, const PeakForm& form) {
    const double strength = std::abs(form(kOverload));
    const double centre =
        -std::copysign(std::sqrt(strength + 3) - std::numbers::sqrt3, form(kOverload));
    spread = std::sqrt(1 + squared(strength) / (9 * (strength + 4)) +
                       squared(tail_length(form(kTailing))) / 8);
    x = (z - centre) / spread;
  }

  double spread = 1;
  Eigen::ArrayXd x;
};

/// Each lump takes its area from the `plain` profile.
Vector warped(const Vector& plain, const WarpAxis& axis, const Vector& warp) {
  Vector profile = plain;
  double taken = 0;
  for (Index j = 0; j < kWarps; ++j) taken += add_lump(j, warp(j), axis.x, axis.spread, profile);
  return profile - taken * plain;
}

Vector warped(const Eigen::ArrayXd& z, const PeakForm& form, const Vector& warp) {
  return warped(unwarped(z, form(kTailing), form(kOverload)), {z, form}, warp);
}

}  // namespace

Vector peak_profile(const Vector& time, const PeakForm& form, const Vector& warp) {
  const double sigma = std::exp(form(kWidth));
  return warped((time.array() - form(kShift)) / sigma, form, warp) / sigma;
}

Matrix peak_basis(const Vector& time, const PeakForm& form, const Vector& warp) {
  constexpr double kStep = 1e-5;
  const double sigma = std::exp(form(kWidth));
  const Eigen::ArrayXd z = (time.array() - form(kShift)) / sigma;
  const Vector plain = unwarped(z, form(kTailing), form(kOverload));
  const WarpAxis axis(z, form);
  const Vector profile = warped(plain, axis, warp);
  const Vector slope = (warped(z + kStep, form, warp) - profile) / kStep;
  Matrix basis = Matrix::Zero(time.size(), kPeakColumns);
  // The warps are small, so how they follow the tailing and the overload is left out.
  basis.leftCols(kFirstWarp) << profile, -slope / sigma, -profile - slope.cwiseProduct(z.matrix()),
      (unwarped(z, form(kTailing) + kStep, form(kOverload)) - plain) / kStep,
      (unwarped(z, form(kTailing), form(kOverload) + kStep) - plain) / kStep;
  for (Index j = 0; j < kWarps; ++j) {
    const double taken = add_lump(j, 1, axis.x, axis.spread, basis.col(kFirstWarp + j));
    basis.col(kFirstWarp + j) -= taken * plain;
  }
  basis *= 1 / sigma;
  return basis;
}

double sampled_share(const Vector& time, const PeakForm& form, const Vector& warp) {
  constexpr Index kFiner = 8;
  const double length = time.maxCoeff() - time(0);
  if (std::exp(form(kWidth)) > 1.5 * length / static_cast<double>(time.size())) return 1;
  const Vector fine = Vector::LinSpaced(kFiner * time.size(), time(0), time.maxCoeff());
  return 1 + numeric::trapezoid_weights(time).dot(peak_profile(time, form, warp)) -
         numeric::trapezoid_weights(fine).dot(peak_profile(fine, form, warp));
}

}  // namespace coelute::resolve
