#include "processing/calibration/limits.hpp"

#include <cmath>

#include "processing/calibration/distributions.hpp"

namespace coelute::calibration {
namespace {

/// The level that is `multiple` of its own standard deviations. No value if the relative
/// standard deviation never gets that small.
double level_at_multiple(const Precision& sd, double multiple) {
  double level = 0;
  for (int step = 0; step < 500 && std::isfinite(level); ++step) {
    const double next = multiple * sd(level);
    if (std::abs(next - level) <= 1e-10 * next && std::isfinite(next)) return next;
    level = next;
  }
  return kNoValue;
}

}  // namespace

Limits three_sigma_limits(double sd_at_zero) {
  return {LimitDefinition::three_sigma, 3 * sd_at_zero, 3 * sd_at_zero, 10 * sd_at_zero};
}

Limits iso_11843_limits(const Precision& sd, double dof, double alpha, double beta) {
  return {LimitDefinition::iso_11843, t_quantile(1 - alpha, dof) * sd(0),
          noncentrality(dof, alpha, beta) * sd(0),
          level_at_multiple(sd, 3 * t_quantile(1 - alpha / 2, dof))};
}

Limits decision_limits(const Precision& sd, double dof, double permitted_limit) {
  const double alpha = permitted_limit > 0 ? 0.05 : 0.01;
  const double at_limit = sd(permitted_limit);
  return {LimitDefinition::cc_alpha_beta, permitted_limit + t_quantile(1 - alpha, dof) * at_limit,
          permitted_limit + noncentrality(dof, alpha, 0.05) * at_limit, 10 * sd(0)};
}

Limits sample_limits(const Precision& sd, double dof) {
  const double at_zero = sd(0);
  const double critical = t_quantile(0.95, dof) * at_zero;
  return {LimitDefinition::sample, critical, 2 * critical, 10 * at_zero};
}

}  // namespace coelute::calibration
