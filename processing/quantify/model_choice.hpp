#pragma once

#include <string>

#include "processing/quantify/calibration.hpp"
#include "processing/quantify/points.hpp"

namespace coelute::quantify {

struct CurveChoice {
  CurveModel model = CurveModel::linear;
  Weighting weighting = Weighting::none;
  bool needs_zeros = false;  ///< The intercept rests on the zero standards and matrix blanks.
  std::string reason;
};

/// Chooses whatever the method leaves at `auto`. At least one point must be in use.
CurveChoice choose_curve(const Analyte& analyte, const StandardPoints& gathered, double background);

}  // namespace coelute::quantify
