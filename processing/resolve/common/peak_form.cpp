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

/// The exponentially modified Gaussian over its `rate` of decay. `gaussian` is the plain one at
/// `z`.
double held_back(double z, double gaussian, double rate) {
  const double u = rate - z;
  if (u >= 0) return gaussian * numeric::mills_ratio(u);
  return std::exp((rate / 2 - z) * rate) - gaussian * numeric::mills_ratio(-u);
}

/// The profile without warps, at a distance `z` in standard deviations.
class PlainProfile {
 public:
  PlainProfile(double tailing, double overload)
      : tailing_(tailing),
        tail_(tail_length(tailing)),
        front_(front_length(tailing)),
        delay_(tail_ / (1 + tail_ / 2) - front_ / (1 + front_ / 2)),
        strength_(std::clamp(std::abs(overload), 1e-9, kMostOverload)),
        side_(overload > 0 ? 1 : -1),
        capacity_(1 / std::expm1(strength_)) {
    // Beyond this the profile is under a billionth of its height.
    const double core = std::sqrt(42 + 2 * strength_);
    reach_ = {-core - (21 + strength_) * front_, core + (21 + strength_) * tail_};
  }

  Vector values(const Eigen::ArrayXd& z) const {
    return (z + delay_).unaryExpr([&](double at) {
      return reach_.contains(at) ? point(at).value : 0.0;
    });
  }

  /// The values, then their derivatives by `z`, by the tailing and by the overload.
  Eigen::MatrixX4d with_derivatives(const Eigen::ArrayXd& z) const {
    const double tail_by_tailing = (1 + tailing_ / std::hypot(tailing_, 0.2)) / 2;
    const double delay_by_tail = 1 / squared(1 + tail_ / 2);
    // The derivative of `strength_ * capacity_`, by its series where that would lose precision.
    const double room_by_strength =
        strength_ < 1e-3 ? strength_ / 6 - 0.5 : capacity_ * (1 - strength_ * (1 + capacity_));
    Eigen::MatrixX4d rows = Eigen::MatrixX4d::Zero(z.size(), 4);
    for (Index t = 0; t < z.size(); ++t) {
      const double at = z(t) + delay_;
      if (!reach_.contains(at)) continue;
      const Point p = point(at);
      const double per_divisor = 1 / p.divisor;
      const double rise = front_ > 1e-9 ? p.ahead * per_front_ - p.behind * per_tail_
                                        : p.gaussian * per_both_ - p.behind * per_tail_;
      const double by_z = (rise - p.value * strength_ * side_ * (p.behind + p.ahead)) * per_divisor;
      const double held_by_tail = (p.gaussian + p.behind * (at * tail_ - 1)) * squared(per_tail_);
      const double by_tail =
          ((held_by_tail - p.behind) * per_tail_ + p.value * strength_ * side_ * held_by_tail) *
          per_divisor;
      rows.row(t) << p.value, by_z, tail_by_tailing * (by_tail + by_z * delay_by_tail),
          -side_ * p.value * (p.eluted + room_by_strength) * per_divisor;
    }
    // That formula for the tailing holds only without a front.
    constexpr double kStep = 1e-5;
    if (front_ > 0)
      rows.col(2) =
          (rows.col(0) - PlainProfile(tailing_ - kStep, side_ * strength_).values(z)) / kStep;
    return rows;
  }

 private:
  struct Point {
    double gaussian = 0;
    double behind = 0;
    double ahead = 0;
    double eluted = 0;
    double divisor = 1;
    double value = 0;
  };

  Point point(double at) const {
    Point p{kGaussianHeight * std::exp(-std::min(squared(at) / 2, 600.0))};
    p.behind = held_back(at, p.gaussian, per_tail_) * per_both_;
    p.ahead = front_ > 1e-9 ? held_back(-at, p.gaussian, per_front_) * per_both_ : 0;
    const double beyond = p.gaussian * numeric::mills_ratio(std::abs(at));
    p.eluted = std::max(0.0, (side_ * at < 0 ? beyond : 1 - beyond) -
                                 side_ * (tail_ * p.behind - front_ * p.ahead));
    p.divisor = strength_ * (p.eluted + capacity_);
    p.value = (p.behind + p.ahead) / p.divisor;
    return p;
  }

  double tailing_;
  double tail_;
  double front_;
  // Reciprocals, which spare each point its divisions.
  double per_tail_ = 1 / tail_;
  double per_front_ = front_ > 1e-9 ? 1 / front_ : 0;
  double per_both_ = 1 / (tail_ + front_);
  double delay_;  ///< The tail would delay the apex by about this much.
  double strength_;
  double side_;
  double capacity_;
  Interval reach_;
};

/// A warp's lump: a cubic B-spline, which ends two knots from its place.
struct Lump {
  double place = 0;
  double knot = 1;
  double area = 0;  ///< For a warp of one.

  /// Calls `visit(t, value, slope)` for each of the rising `x` that it covers, from `first` on.
  /// `first` is moved to the first of them.
  template <class Visit>
  void sample(const Eigen::ArrayXd& x, Index& first, Visit visit) const {
    while (first > 0 && x(first - 1) > place - 2 * knot) --first;
    while (first < x.size() && x(first) <= place - 2 * knot) ++first;
    const double per_knot = 1 / knot;
    const double height = area * per_knot / 6;
    for (Index t = first; t < x.size() && x(t) < place + 2 * knot; ++t) {
      const double outer = 2 - std::abs(x(t) - place) * per_knot;
      const double inner = (outer - 1 + std::abs(outer - 1)) / 2;
      visit(t, height * (outer * outer * outer - 4 * inner * inner * inner),
            3 * height * per_knot * std::copysign(outer * outer - 4 * inner * inner, place - x(t)));
    }
  }
};

const std::array<Lump, kWarps> kLumps = [] {
  std::array<Lump, kWarps> lumps;
  for (Index j = 0; j < kWarps; ++j) {
    const double place = kWarpPlaces[j];
    const double width = kWarpWidth * std::abs(place - kWarpPlaces[place > 0 ? j - 1 : j + 1]);
    lumps[j] = {place, std::numbers::sqrt3 * width,
                width / std::pow(1 + squared(place / 2.5), 1.5)};
  }
  return lumps;
}();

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

}  // namespace

// Each lump takes its area from the plain profile.

Vector peak_profile(const Vector& time, const PeakForm& form, const Vector& warp) {
  const double sigma = std::exp(form(kWidth));
  const Eigen::ArrayXd z = (time.array() - form(kShift)) / sigma;
  Vector profile = PlainProfile(form(kTailing), form(kOverload)).values(z);
  double taken = 0;
  for (Index j = 0; j < kWarps; ++j) taken += warp(j) * kLumps[j].area;
  profile *= (1 - taken) / sigma;
  const WarpAxis axis(z, form);
  for (Index j = 0, first = 0; j < kWarps; ++j) {
    const double size = warp(j) / (axis.spread * sigma);
    if (size != 0)
      kLumps[j].sample(axis.x, first,
                       [&](Index t, double value, double) { profile(t) += size * value; });
  }
  return profile;
}

Matrix peak_basis(const Vector& time, const PeakForm& form, const Vector& warp) {
  const double sigma = std::exp(form(kWidth));
  const Eigen::ArrayXd z = (time.array() - form(kShift)) / sigma;
  const Eigen::MatrixX4d plain =
      PlainProfile(form(kTailing), form(kOverload)).with_derivatives(z) / sigma;
  const WarpAxis axis(z, form);
  Matrix basis(time.size(), kPeakColumns);
  auto profile = basis.col(0) = plain.col(0);
  auto slope = basis.col(kFirstForm + kShift) = plain.col(1);
  double taken = 0;
  for (Index j = 0, first = 0; j < kWarps; ++j) {
    auto column = basis.col(kFirstWarp + j) = -kLumps[j].area * plain.col(0);
    const double size = 1 / (axis.spread * sigma);
    const double steepness = warp(j) * size / axis.spread;
    kLumps[j].sample(axis.x, first, [&](Index t, double value, double rise) {
      column(t) += size * value;
      slope(t) += steepness * rise;
    });
    profile += warp(j) * column;
    taken += warp(j) * kLumps[j].area;
  }
  slope -= taken * plain.col(1);
  basis.col(kFirstForm + kWidth) = -profile - slope.cwiseProduct(z.matrix());
  slope *= -1 / sigma;
  // The warps are small, so how they follow the tailing and the overload is left out.
  basis.middleCols<2>(kFirstForm + kTailing) = plain.rightCols<2>();
  return basis;
}

double sampled_share(const Vector& time, const PeakForm& form, const Vector& warp) {
  // A sum over this many scans to a standard deviation misses nothing.
  constexpr double kEnoughScans = 1.5;
  constexpr double kMostFiner = 8;
  const double length = time.maxCoeff() - time(0);
  const double scans = std::exp(form(kWidth)) * static_cast<double>(time.size()) / length;
  if (scans > kEnoughScans) return 1;
  const auto finer = static_cast<Index>(std::fmin(kMostFiner, std::ceil(2 * kEnoughScans / scans)));
  const Vector fine = Vector::LinSpaced(finer * time.size(), time(0), time.maxCoeff());
  return 1 + numeric::trapezoid_weights(time).dot(peak_profile(time, form, warp)) -
         numeric::trapezoid_weights(fine).dot(peak_profile(fine, form, warp));
}

}  // namespace coelute::resolve
