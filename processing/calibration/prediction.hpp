#pragma once

#include <span>

#include "processing/calibration/curve.hpp"
#include "processing/calibration/limits.hpp"

namespace coelute::calibration {

/// A concentration read off a curve, with its 95 % interval.
struct Prediction {
  double concentration = kNoValue;
  double standard_error = kNoValue;
  double ci_low = kNoValue;
  double ci_high = kNoValue;
};

/// The textbook inverse prediction (Massart 1997), from the curve's own residuals. `weight` is
/// the response's, on the scale of the curve's weights, times the number of readings in it.
Prediction predict(const Curve& curve, double response, double weight = 1);

/// The standard error of one reading, by the same formula. `curve` and `points` must outlive it.
Precision precision_of(const Curve& curve, std::span<const Point> points);

/// Standard addition: where a line through responses and amounts added meets zero response.
/// `covariance` is that of the line's terms.
Prediction extrapolate(const Curve& line, const Covariance& covariance, double dof);

/// The covariance of a curve's terms, from its own residuals.
Covariance residual_covariance(const Curve& curve);

/// Throws `CurveError` unless the curve rises, beyond doubt, from `lowest` to `highest`.
void require_rising(const Curve& curve, const Covariance& covariance, double lowest,
                    double highest);

}  // namespace coelute::calibration
