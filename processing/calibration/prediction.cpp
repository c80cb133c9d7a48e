#include "processing/calibration/prediction.hpp"

#include <cmath>

#include "processing/calibration/distributions.hpp"
#include "processing/calibration/statistics.hpp"
#include "processing/calibration/weighting.hpp"

namespace coelute::calibration {
namespace {

/// A slope must stand this many standard errors above zero.
constexpr double kSlopeSignificance = 3;
/// A rise this small, relative to the response, is rounding.
constexpr double kRoundingRise = 1e-9;

double inverse_error(const Curve& curve, double x, double weight) {
  return curve.residual_sd * std::sqrt(1 / weight + variance_at(curve.unscaled, x)) /
         std::abs(curve.slope_at(x));
}

Prediction with_interval(double concentration, double standard_error, double dof) {
  const double half_width = t_quantile(0.975, dof) * standard_error;
  return {concentration, standard_error, concentration - half_width, concentration + half_width};
}

}  // namespace

Prediction predict(const Curve& curve, double response, double weight) {
  const double x = curve.concentration_at(response);
  return with_interval(x, inverse_error(curve, x, weight), curve.dof);
}

Precision precision_of(const Curve& curve, std::span<const Point> points) {
  return
      [&curve, points](double x) { return inverse_error(curve, x, weight_at(curve, points, x)); };
}

Prediction extrapolate(const Curve& line, const Covariance& covariance, double dof) {
  const double native = line.intercept / line.slope;
  return with_interval(native, std::sqrt(variance_at(covariance, -native)) / line.slope, dof);
}

Covariance residual_covariance(const Curve& curve) {
  Covariance covariance = curve.unscaled;
  for (auto& row : covariance) {
    for (double& entry : row) entry *= squared(curve.residual_sd);
  }
  return covariance;
}

void require_rising(const Curve& curve, const Covariance& covariance, double lowest,
                    double highest) {
  const double middle = (lowest + highest) / 2;
  const double slope = curve.slope_at(middle);
  const double variance =
      covariance[1][1] + 4 * middle * covariance[1][2] + 4 * squared(middle) * covariance[2][2];
  const double doubt = std::max(kSlopeSignificance * finite_or(std::sqrt(variance), 0),
                                kRoundingRise * std::abs(curve.response_at(middle) / highest));
  if (slope < -doubt) throw CurveError("the response falls as the concentration rises");
  if (!(slope > doubt)) throw CurveError("the response does not rise with the concentration");
  if (curve.slope_at(lowest) <= 0 || curve.slope_at(highest) <= 0) {
    throw CurveError("the quadratic turns over within the calibrated range");
  }
}

}  // namespace coelute::calibration
