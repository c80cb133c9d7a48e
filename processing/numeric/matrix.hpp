#pragma once

#include <vector>

#include "processing/model/matrix_types.hpp"
#include "processing/model/number.hpp"

namespace coelute::numeric {

/// The columns of `left`, then those of `right`.
Matrix beside(const Matrix& left, const Matrix& right);

/// The rows of every block, in order. All have the same columns.
Matrix stacked(const std::vector<Matrix>& blocks);

/// Each column scaled to length one; a column of zeros stays.
Matrix unit_columns(Matrix columns);

/// 0, 1, ..., count - 1.
Indices first_indices(Index count);

std::vector<float> to_floats(const Vector& values);
std::vector<std::vector<double>> to_rows(const Matrix& matrix);
Vector to_vector(const std::vector<double>& values);

}  // namespace coelute::numeric
