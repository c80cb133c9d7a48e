#pragma once

#include <span>

#include "processing/calibration/curve.hpp"

namespace coelute::calibration {

/// How responses scatter about a curve, beyond the noise that the resolver reports: a constant
/// part and a part proportional to the response (Rocke and Lorenzato 1995), and a change of
/// sensitivity that all the runs of a day share.
struct Scatter {
  double constant_sd = 0;  ///< As a response.
  double relative_sd = 0;
  double between_day_sd = 0;  ///< Relative.
  double dof = 1;             ///< How well the parts within a day are known.
  double between_day_dof = 1;

  /// Within one day.
  double variance_at(double response) const {
    return constant_sd * constant_sd + relative_sd * relative_sd * response * response;
  }
};

/// What is known of a point besides its position.
struct PointNoise {
  double sd = 0;  ///< Of its response.
  int day = 0;    ///< From 0, without gaps.
};

/// What to expect before seeing the points. Both are relative.
struct ScatterPrior {
  double relative_sd = 0.02;
  double between_day_sd = 0.02;
};

/// Weighs the residuals against the prior, so that it works from one point upwards.
Scatter estimate_scatter(const Curve& curve, std::span<const Point> points,
                         std::span<const PointNoise> noise, const ScatterPrior& prior);

/// The covariance of the curve's terms. It holds whether or not the weights suit the scatter.
Covariance covariance_under(const Scatter& scatter, const Curve& curve,
                            std::span<const Point> points, std::span<const PointNoise> noise);

}  // namespace coelute::calibration
