#include "processing/calibration/distributions.hpp"

#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/non_central_t.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "processing/model/run.hpp"

namespace coelute::calibration {
namespace {

namespace policies = boost::math::policies;

/// Outside its domain a distribution gives no value, and does not throw.
using Quiet = policies::policy<policies::domain_error<policies::ignore_error>,
                               policies::overflow_error<policies::ignore_error>,
                               policies::evaluation_error<policies::ignore_error>,
                               policies::promote_double<false>>;
using StudentT = boost::math::students_t_distribution<double, Quiet>;
using FisherF = boost::math::fisher_f_distribution<double, Quiet>;
using NonCentralT = boost::math::non_central_t_distribution<double, Quiet>;

}  // namespace

double t_quantile(double p, double dof) { return dof > 0 ? quantile(StudentT(dof), p) : kNoValue; }

double t_two_sided_p(double t, double dof) {
  if (!(dof > 0) || std::isnan(t)) return kNoValue;
  return std::isinf(t) ? 0 : 2 * cdf(StudentT(dof), -std::abs(t));
}

double f_quantile(double p, int numerator_dof, int denominator_dof) {
  return quantile(FisherF(numerator_dof, denominator_dof), p);
}

double f_upper_tail(double f, int numerator_dof, int denominator_dof) {
  return std::isinf(f) ? 0 : cdf(complement(FisherF(numerator_dof, denominator_dof), f));
}

double noncentrality(double dof, double alpha, double beta) {
  if (!(dof > 0)) return kNoValue;
  const double critical = t_quantile(1 - alpha, dof);
  const auto excess = [&](double delta) { return cdf(NonCentralT(dof, delta), critical) - beta; };
  // The sum of the two central quantiles is close, and always bounds it when doubled.
  const double upper = 2 * (critical + t_quantile(1 - beta, dof));
  boost::uintmax_t iterations = 100;
  const auto [low, high] = boost::math::tools::toms748_solve(
      excess, 0.0, upper, boost::math::tools::eps_tolerance<double>(40), iterations, Quiet());
  return (low + high) / 2;
}

}  // namespace coelute::calibration
