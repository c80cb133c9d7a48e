#pragma once

#include <algorithm>
#include <vector>

#include "processing/resolve/automatic/decide/integral.hpp"

namespace coelute::resolve {

/// An analyte's two measures, the fit and the integral, as its standards show them. What holds for
/// a peak is taken from the standards of about its size.
class IntegralCheck {
 public:
  struct Standard {
    double learned_area = 0;  ///< What its level should give.
    double fitted_area = 0;
    Integral integral;
    double fitted_sd = 0;
  };

  IntegralCheck() = default;
  explicit IntegralCheck(std::vector<Standard> standards);

  /// The area by which the fit of a peak errs, beyond its own uncertainty. Either of the peak's
  /// two measures may have no value.
  double fit_error(double fitted_area, double integral) const;

  /// The integral in the fit's unit of area. It is as doubtful as it is unlike the standards', in
  /// its spectrum, its breadth and its baseline.
  Peak judged(const Integral& integral) const;

 private:
  struct Errors {
    double fit = 0;
    double integral = 0;
  };

  Errors errors_at(double area) const;
  double usual_breadth(double area) const;

  std::vector<Standard> standards_;  ///< In rising order of their integrals.
  double scale_ = 1;                 ///< From integral to fitted area.
  double unproven_bias_ = 0;  ///< How far the fit misses the learned area of one or two standards.
};

}  // namespace coelute::resolve
