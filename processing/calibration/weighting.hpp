#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "processing/calibration/curve.hpp"
#include "processing/calibration/diagnostics.hpp"

namespace coelute::calibration {

/// Fits with weights scaled to a mean of 1. Throws `CurveError` if the points do not allow the
/// weighting, as with a level of zero under 1/x.
Curve fit_weighted(std::span<const Point> points, CurveModel model, Weighting weighting);

/// The weight that a reading at concentration `x` would have had among the curve's `points`.
/// Below the lowest level it stays that level's: the scatter does not vanish at zero.
double weight_at(const Curve& curve, std::span<const Point> points, double x);

/// One of the eight weightings, tried on a set of points.
struct WeightingTrial {
  Weighting weighting = Weighting::none;
  std::optional<Curve> curve;
  Diagnostics diagnostics;
  std::string problem;  ///< Why there is no curve.
};

/// Levels of zero are left out, so that all eight see the same points.
std::vector<WeightingTrial> try_weightings(std::span<const Point> points, CurveModel model);

/// What it takes to believe that the scatter grows with the level.
enum class Presumption {
  equal_variance,    ///< A test at 1 %. For points of which nothing else is known.
  growing_variance,  ///< That the residuals do not speak against it.
};

struct WeightingChoice {
  Weighting weighting = Weighting::none;
  std::string reason;
};

/// Tests for unequal variance, and only then chooses by the smallest sum of absolute relative
/// errors (Almeida 2002). That sum alone leans to 1/x^2 even at constant variance, and the signed
/// sum of da Silva et al. is zero for both 1/x and 1/x^2.
WeightingChoice choose_weighting(std::span<const Point> points, CurveModel model,
                                 Presumption presumption);

}  // namespace coelute::calibration
