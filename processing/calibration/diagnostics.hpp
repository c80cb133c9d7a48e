#pragma once

#include <optional>
#include <span>

#include "processing/calibration/curve.hpp"

namespace coelute::calibration {

struct FTest {
  double f = kNoValue;
  int numerator_dof = 0;
  int denominator_dof = 0;
  double p = kNoValue;  ///< Of so large an F by chance.
};

FTest f_test(double f, int numerator_dof, int denominator_dof);

/// How well a curve describes its points. A test that the design does not allow is absent.
struct Diagnostics {
  double sum_abs_re_pct = kNoValue;     ///< Of the back-calculated levels above zero.
  double rse_pct = kNoValue;            ///< Their relative standard error (EPA 8000D, 11.5.4.2).
  std::optional<FTest> variance_ratio;  ///< Replicates of the top level against the lowest.
  std::optional<FTest> lack_of_fit;     ///< Against the replicates' pure error.
  std::optional<FTest> mandel;          ///< A quadratic against a line.
};

/// `points` are those that `curve` was fitted to.
Diagnostics diagnose(const Curve& curve, std::span<const Point> points);

/// The error of a back-calculated level. No value at level zero.
double relative_error_pct(const Curve& curve, const Point& point);

/// Levels of zero are left out.
std::optional<FTest> variance_ratio_test(std::span<const Point> points);

}  // namespace coelute::calibration
