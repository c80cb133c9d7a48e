#include "daemon/report/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace coelute::report {

std::string figure(double value, int digits) {
  if (!std::isfinite(value)) return "-";
  if (value == 0) return "0";
  const int exponent = static_cast<int>(std::floor(std::log10(std::abs(value))));
  if (exponent < -4 || exponent > 6) return fmt::format("{:.{}e}", value, digits - 1);
  return decimals(value, std::max(digits - 1 - exponent, 0));
}

std::string decimals(double value, int places) {
  if (!std::isfinite(value)) return "-";
  const bool rounds_to_zero = std::abs(value) < 0.5 * std::pow(10, -places);
  return fmt::format("{:.{}f}", rounds_to_zero ? 0.0 : value, places);
}

std::string equation_of(const calibration::Curve& curve) {
  const auto term = [](double value, std::string_view power) {
    return fmt::format(" {} {} {}", value < 0 ? '-' : '+', figure(std::abs(value), 6), power);
  };
  if (curve.model == CurveModel::origin) return fmt::format("y = {} x", figure(curve.slope, 6));
  return "y = " + figure(curve.intercept, 6) + term(curve.slope, "x") +
         (curve.model == CurveModel::quadratic ? term(curve.quadratic, "x^2") : "");
}

}  // namespace coelute::report
