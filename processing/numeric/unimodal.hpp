#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// The closest sequence to `values`, in least squares, that rises to one maximum and then falls.
/// The maximum is wherever fits best, either end included (Bro and Sidiropoulos 1998).
Vector closest_unimodal(const Vector& values);

}  // namespace coelute::numeric
