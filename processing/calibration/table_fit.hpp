#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "processing/calibration/curve.hpp"
#include "processing/calibration/diagnostics.hpp"
#include "processing/calibration/limits.hpp"
#include "processing/calibration/prediction.hpp"

namespace coelute::calibration {

/// A curve through a bare table of concentrations and responses, by the textbook's formulas
/// alone: no prior, and no point screened out.
struct TableFit {
  std::vector<Point> points;  ///< Those fitted. `auto` leaves out zero levels when it weights.
  Curve curve;
  std::string reason;  ///< For the weighting.
  Diagnostics diagnostics;
  Limits iso_11843;
  Limits three_sigma;
  Limits decision;  ///< CC-alpha and CC-beta.

  /// For the mean of so many `readings`.
  Prediction predict(double response, int readings = 1) const;
};

/// Throws `CurveError` for too few points, a curve that is flat or falls, or a weighting that the
/// points do not allow. A `model` of `automatic` is linear.
TableFit fit_table(std::span<const Point> table, CurveModel model, Weighting weighting,
                   double permitted_limit = 0);

}  // namespace coelute::calibration
