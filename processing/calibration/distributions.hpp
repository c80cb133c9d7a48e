#pragma once

namespace coelute::calibration {

/// Student's t. `dof` need not be whole. No value unless it is positive.
double t_quantile(double p, double dof);
double t_two_sided_p(double t, double dof);

double f_quantile(double p, int numerator_dof, int denominator_dof);
double f_upper_tail(double f, int numerator_dof, int denominator_dof);

/// The delta of ISO 11843-2: a non-central t falls below t(1 - `alpha`) with probability `beta`.
double noncentrality(double dof, double alpha, double beta);

}  // namespace coelute::calibration
