#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

using Mask = Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic>;

/// One half-step of alternating least squares: row i of `factor` becomes the x that minimises
/// `x' gram x - 2 cross.row(i) x`. Entries where `held` is true keep their values, which is how
/// known spectra and absent components are stated; an empty `held` holds nothing.
void update_factor(const Matrix& gram, const Matrix& cross, const Mask& held, bool non_negative,
                   Matrix& factor);

}  // namespace coelute::numeric
