#include "processing/resolve/automatic/decide/integral_check.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "processing/numeric/order_statistics.hpp"
#include "processing/resolve/automatic/identify/odds.hpp"

namespace coelute::resolve {
namespace {

/// Standards whose integral is less sure than this say nothing about the fit.
constexpr double kLeastSureIntegral = 0.1;
/// Neither measure is surer than this share.
constexpr double kLeastAreaError = 0.012;
/// A fit that misses the learned areas by more than this share is no measure of the integral.
constexpr double kMostFitBias = 0.3;
/// Fewer standards cannot show whether a smaller miss is the same in every run.
constexpr std::size_t kFewestToCompare = 3;
/// A baseline that rises by the peak's height, as towards a neighbour, leaves this share of the
/// area open. What the standards have too mostly cancels.
constexpr double kNewTiltDoubt = 0.5;
constexpr double kUsualTiltDoubt = 0.05;

using Standard = IntegralCheck::Standard;

double area_of(const Standard& standard) { return standard.integral.peak.area; }

template <class Figure>
Eigen::ArrayXd each(const std::vector<Standard>& standards, Figure figure) {
  Eigen::ArrayXd figures(standards.size());
  for (Index i = 0; i < figures.size(); ++i) figures(i) = std::invoke(figure, standards[i]);
  return figures;
}

}  // namespace

IntegralCheck::IntegralCheck(std::vector<Standard> standards) : standards_(std::move(standards)) {
  std::erase_if(standards_, [](const Standard& standard) {
    return !(standard.integral.peak.area_sd < kLeastSureIntegral * area_of(standard));
  });
  if (standards_.empty()) return;
  std::ranges::stable_sort(standards_, {}, area_of);
  for (Standard& standard : standards_) standard.integral.peak.evidence = {};
  const Eigen::ArrayXd integrals = each(standards_, area_of);
  const Eigen::ArrayXd fitted = each(standards_, &Standard::fitted_area);
  const Eigen::ArrayXd learned = each(standards_, &Standard::learned_area);
  // A constant part of the response, as from an impurity of the solvent, matters least at the
  // higher levels. The larger integrals would not do: they favour the most sensitive day.
  Indices higher = numeric::first_indices(learned.size());
  std::ranges::stable_sort(higher, std::greater{}, [&](Index i) { return learned(i); });
  higher.resize((higher.size() + 1) / 2);
  const double by_fit = numeric::lower_median(Vector(fitted(higher) / integrals(higher)));
  const double by_level = numeric::lower_median(Vector(learned(higher) / integrals(higher)));
  const double bias = std::abs(by_fit / by_level - 1);
  // If the two measures agree, it is the day or the injection that differs from the level.
  scale_ = bias < kMostFitBias || std::abs(by_fit - 1) < kLeastSureIntegral ? by_fit : by_level;
  if (standards_.size() < kFewestToCompare) {
    // Nor can they prove that the fit is right to give a part of the peak to other compounds.
    unproven_bias_ = std::max(bias < kMostFitBias ? bias : 0, (1 - scale_) / 2);
  }
  for (Standard& standard : standards_) standard.learned_area *= scale_ / by_level;
}

/// Where the two measures of a standard differ, each is blamed as far as the level speaks against
/// it.
IntegralCheck::Errors IntegralCheck::errors_at(double area) const {
  Eigen::Array2d squares = Eigen::Array2d::Zero();
  double weights = 1e-300;
  for (const Standard& standard : standards_) {
    const double integral = scale_ * area_of(standard);
    const double difference = standard.fitted_area - integral;
    const double blame = std::clamp(
        finite_or((standard.fitted_area - standard.learned_area) / difference, 0), 0.0, 1.0);
    const double variance = squared(standard.integral.peak.area_sd / area_of(standard));
    // A standard counts half at twice or half the area.
    const double apart = std::log2(std::max(area, 1e-3 * integral) / integral);
    const double weight =
        1 / ((1 + squared(squared(apart))) * (variance + squared(kLeastAreaError)));
    // The noise is subtracted twice, so that chance alone does not reject a good shape.
    const double excess = std::min(1.0, squared(difference / integral)) - 2 * variance;
    squares += weight * excess * Eigen::Array2d(blame, 1 - blame).square();
    squares(0) -=
        weight * std::clamp(excess * squared(blame), 0.0, squared(standard.fitted_sd / integral));
    weights += weight;
  }
  const Eigen::Array2d errors = (squares / weights).max(0).sqrt();
  return {errors(0) > kLeastAreaError ? errors(0) : 0, errors(1)};
}

/// A fit that errs much may have lost nearly all of the peak, and then the integral shows its size.
/// One that errs little has not, and a far larger integral holds other compounds.
double IntegralCheck::fit_error(double fitted_area, double integral) const {
  const double larger = std::fmax(fitted_area, integral);
  const double share = std::max(unproven_bias_, errors_at(larger).fit);
  const double own = std::fmin(larger, std::fmax(0.0, fitted_area));
  return share * std::lerp(own, larger, std::min(1.0, share / kMostFitBias));
}

double IntegralCheck::usual_breadth(double area) const {
  if (standards_.size() == 1) return standards_.front().integral.breadth_min;
  const auto next = std::clamp(std::ranges::lower_bound(standards_, area, {}, area_of),
                               standards_.begin() + 1, standards_.end() - 1);
  const Standard& low = *(next - 1);
  const double share =
      finite_or(std::log(area / area_of(low)) / std::log(area_of(*next) / area_of(low)), 0);
  return std::lerp(low.integral.breadth_min, next->integral.breadth_min,
                   std::clamp(share, 0.0, 1.0));
}

Peak IntegralCheck::judged(const Integral& integral) const {
  Peak peak = integral.peak;
  double impurity = integral.whole.impurity();
  double added = impurity;
  double broadening = std::log(peak.width_ratio);
  double new_tilt = integral.tilt;
  if (!standards_.empty()) {
    const Integral& nearest = std::ranges::min_element(standards_, {}, [&](const Standard& other) {
                                return std::abs(std::log(area_of(other) / peak.area));
                              })->integral;
    impurity = integral.whole.impurity_beyond(nearest.whole);
    // Compounds that the standard has too vary from run to run. They matter only in the analyte's
    // own bands.
    added = std::max(integral.in_bands.impurity_beyond(nearest.in_bands),
                     impurity - nearest.whole.impurity());
    broadening = std::log(integral.breadth_min / usual_breadth(peak.area));
    // Among crowded peaks the background is laid differently in each run, which is no real change.
    new_tilt = std::min(std::abs(integral.tilt - nearest.tilt),
                        std::abs(integral.raw_tilt - nearest.raw_tilt));
    peak.width_ratio = std::exp(broadening);
  }
  for (double* figure : {&peak.area, &peak.area_sd, &peak.blank_sd}) *figure *= scale_;
  peak.net_signal_per_area /= scale_;
  // A hidden neighbour adds at least as much to the area as to the breadth. A narrower peak can
  // only have lost its foot.
  const double hidden =
      std::min(std::abs(broadening), std::abs(broadening - integral.run_widening));
  const Eigen::Matrix<double, 6, 1> doubts(
      kLeastAreaError, kUnseenChange * added, broadening < 0 ? hidden / 2 : hidden,
      kNewTiltDoubt * new_tilt, kUsualTiltDoubt * integral.tilt, errors_at(peak.area).integral);
  peak.ambiguity_sd = peak.area * doubts.norm();
  peak.spectral_match = 1 / std::hypot(1.0, impurity);
  return peak;
}

}  // namespace coelute::resolve
