#pragma once

#include <functional>

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// Minimises `|residuals(x)|` from `start` by Levenberg-Marquardt with forward differences. For a
/// handful of parameters, each scaled so that a change of one is large.
Vector minimise_residuals(const std::function<Vector(const Vector&)>& residuals, Vector start,
                          int max_iterations);

}  // namespace coelute::numeric
