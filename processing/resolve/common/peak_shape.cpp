#include "processing/resolve/common/peak_shape.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/checks.hpp"
#include "processing/signal/trace_peaks.hpp"

namespace coelute::resolve {
namespace {

/// The trends are followed by this factor beyond the standards.
constexpr double kExtrapolation = 2;

/// Where `profile` is above `level`, with the crossings interpolated.
Interval stretch_above(const Vector& time, const Vector& profile, double level) {
  const auto crossing = [&](Index from, Index step) {
    Index t = from;
    while (t + step >= 0 && t + step < time.size() && profile(t + step) <= level) t += step;
    if (t + step < 0 || t + step >= time.size() || profile(t) > level) return time(from);
    const double share = (level - profile(t)) / (profile(t + step) - profile(t));
    return time(t) + share * (time(t + step) - time(t));
  };
  return {crossing(0, 1), crossing(time.size() - 1, -1)};
}

}  // namespace

LoadWeights LoadRange::weights(double load) const {
  const double logarithm =
      std::log(std::clamp(load, lowest / kExtrapolation, kExtrapolation) / typical());
  const double outwards = std::min(1.0, finite_or(std::abs(logarithm / std::log(typical())), 0));
  return {1, logarithm, std::clamp(load, 0.0, kExtrapolation), squared(outwards)};
}

double LoadRange::typical() const { return std::sqrt(lowest); }

PeakShape::PeakShape(const FormByLoad& forms, const WarpByLoad& warps, LoadRange loads,
                     double top_area)
    : forms_(forms), warps_(warps), loads_(loads), top_area_(top_area) {
  numeric::require(forms.allFinite() && warps.allFinite() && top_area > 0,
                   "its peak has no finite shape");
  typical_ = outline_at(typical_area());
  numeric::require(typical_.sigma_min > 0 && std::isfinite(typical_.sigma_min + typical_.height),
                   "its peak has no finite time and width");
  const Interval low = outline_at(top_area * loads.lowest).limits;
  const Interval top = outline_at(top_area).limits;
  extent_ = {std::min(low.low, top.low), std::max(low.high, top.high)};
}

PeakForm PeakShape::form_at(double area, const Elution& elution) const {
  PeakForm form = forms_ * loads_.weights(area / top_area_);
  form.head<3>() += elution;
  return form;
}

PeakOutline PeakShape::outline_at(double area, const Elution& elution) const {
  constexpr Index kPoints = 240;
  const PeakForm form = form_at(area, elution);
  const double reach = 6 + std::sqrt(2 * std::abs(form(kOverload)));
  const double tail = 6 * std::max(form(kTailing), 1.0);
  const double front = 6 * std::max(-form(kTailing), 0.0);
  const Vector time =
      form(kShift) +
      std::exp(form(kWidth)) * Eigen::ArrayXd::LinSpaced(kPoints, -reach - front, reach + tail);
  const Vector profile = peak_profile(time, form, warp_at(area));
  const double height = profile.maxCoeff();
  const Interval top = stretch_above(time, profile, 0.95 * height);
  const Interval half = stretch_above(time, profile, height / 2);
  return {(top.low + top.high) / 2, (half.high - half.low) / signal::kHalfHeightWidth, height,
          stretch_above(time, profile, height / 100)};
}

Vector PeakShape::profile(const Vector& time, const Elution& elution) const {
  return peak_profile(time, form_at(typical_area(), elution), warp_at(typical_area()));
}

Matrix PeakShape::basis(const Vector& time, const Elution& elution) const {
  return peak_basis(time, form_at(typical_area(), elution), warp_at(typical_area()))
      .leftCols(kFirstForm + Elution::SizeAtCompileTime);
}

Vector PeakShape::distance(const Vector& time, const Elution& elution) const {
  return (time.array() - apex_min() - elution(kShift)) / (sigma_min() * std::exp(elution(kWidth)));
}

}  // namespace coelute::resolve
