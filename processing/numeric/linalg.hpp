#pragma once

#include "processing/numeric/matrix.hpp"

// Eigen's decompositions are instantiated once, behind these functions. None of them fails on a
// singular matrix: each gives a regularised answer. Sizes that disagree throw `NumericError`.

namespace coelute::numeric {

/// `data' * data`, at half the cost of the product.
Matrix gram_of(const Matrix& data);

/// Solves `gram * x = rhs` for a symmetric, positive semi-definite `gram`.
Matrix solve_symmetric(const Matrix& gram, const Matrix& rhs);
Matrix inverse_symmetric(const Matrix& gram);

/// The triangle R for which that inverse is R R'.
Matrix root_of_inverse(const Matrix& gram);

/// The `x` that minimises `|design * x - data|`.
Matrix least_squares(const Matrix& design, const Matrix& data);

/// What is left of `data` after regressing it on `design`.
Matrix regressed_out(const Matrix& design, const Matrix& data);

struct Eigensystem {
  Vector values;  ///< Falling.
  Matrix vectors;
};
Eigensystem symmetric_eigen(const Matrix& symmetric);

/// `gram` to the given power. Eigenvalues under 1e-12 of the largest count as zero.
Matrix symmetric_power(const Matrix& gram, double power);

/// `gram` to the power -1/2, and much quicker than that for a small, well-conditioned one.
Matrix inverse_square_root(const Matrix& gram);

/// `data` is approximately `left * values.asDiagonal() * right'`.
struct Svd {
  Matrix left;
  Vector values;  ///< Falling.
  Matrix right;
};

/// The `count` largest singular triplets, or all if there are fewer. Works on the Gram matrix, so
/// values under 1e-7 of the largest are not resolved.
Svd leading_svd(const Matrix& data, Index count);

/// An orthonormal basis of the columns' span, without directions weaker than `tolerance` times the
/// strongest.
Matrix orthonormal_basis(const Matrix& columns, double tolerance = 1e-6);

}  // namespace coelute::numeric
