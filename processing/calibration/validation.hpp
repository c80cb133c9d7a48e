#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/calibration/curve.hpp"
#include "processing/calibration/diagnostics.hpp"

namespace coelute::calibration {

// In this file a point is a nominal concentration (x) and the concentration found (y).

/// The mean recovery of some points, and Student's test of it against 100 %.
struct Recovery {
  double level = kNoValue;  ///< No value when levels are pooled.
  int count = 0;
  double mean_pct = kNoValue;
  double cv_pct = kNoValue;
  double t = kNoValue;
  double p = kNoValue;
};

/// Levels of zero have no recovery, and are left out.
Recovery pooled_recovery(std::span<const Point> points);
std::vector<Recovery> recovery_by_level(std::span<const Point> points);

/// Root mean square error of prediction.
double rmsep(std::span<const Point> points);

/// The mean of the absolute relative errors, over the levels above zero.
double mean_absolute_error_pct(std::span<const Point> points);

/// The elliptical joint confidence region of the line of found on nominal, at 95 %. Noisy data
/// hold the ideal point easily, so read it beside the RMSEP.
struct JointRegion {
  double intercept = kNoValue;
  double slope = kNoValue;
  FTest ideal;  ///< Of intercept 0 and slope 1.
  bool holds_ideal = false;
  std::vector<Point> outline;  ///< Slope as x, intercept as y. Closed.
};

/// Absent with fewer than three points or two levels, or without scatter.
std::optional<JointRegion> joint_region(std::span<const Point> points);

/// The change in sensitivity from solvent to matrix at concentration `x`. Suppression is negative,
/// which is the usual sign and the reverse of equation 1 of da Silva et al. (2015).
double matrix_effect_pct(const Curve& solvent, const Curve& matrix, double x);

/// Beyond this, standards should be made in matrix (da Silva et al. 2015).
inline constexpr double kMatrixEffectLimitPct = 20;

}  // namespace coelute::calibration
