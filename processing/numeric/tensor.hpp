#pragma once

#include <span>

#include "processing/numeric/matrix.hpp"

namespace coelute::numeric {

/// An array of any order, in which the first index varies fastest.
struct Tensor {
  Indices sizes;
  Vector cells;

  Index order() const { return std::ssize(sizes); }
};

/// Column by column, every product of one entry from each factor; the first varies fastest.
Matrix khatri_rao(std::span<const Matrix> factors);

/// A row per index of `mode`, and a column per combination of the others.
Matrix unfolded(const Tensor& tensor, Index mode);

/// Replaces each fibre x along `mode` by `map * x`.
Tensor mode_product(const Tensor& tensor, Index mode, const Matrix& map);

}  // namespace coelute::numeric
