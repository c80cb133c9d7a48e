#include "processing/numeric/matrix.hpp"

#include <numeric>

#include "processing/numeric/checks.hpp"

namespace coelute::numeric {

Matrix beside(const Matrix& left, const Matrix& right) {
  if (left.cols() == 0) return right;
  if (right.cols() == 0) return left;
  require_same_size(left.rows(), right.rows());
  Matrix both(left.rows(), left.cols() + right.cols());
  both << left, right;
  return both;
}

Matrix stacked(const std::vector<Matrix>& blocks) {
  Index rows = 0;
  for (const Matrix& block : blocks) rows += block.rows();
  Matrix all(rows, blocks.empty() ? 0 : blocks.front().cols());
  Index next = 0;
  for (const Matrix& block : blocks) {
    require_same_size(block.cols(), all.cols());
    all.middleRows(next, block.rows()) = block;
    next += block.rows();
  }
  return all;
}

Matrix unit_columns(Matrix columns) {
  for (Index j = 0; j < columns.cols(); ++j) {
    const double length = columns.col(j).norm();
    if (length > 0) columns.col(j) /= length;
  }
  return columns;
}

Indices first_indices(Index count) {
  Indices all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::vector<float> to_floats(const Vector& values) { return {values.begin(), values.end()}; }

std::vector<std::vector<double>> to_rows(const Matrix& matrix) {
  std::vector<std::vector<double>> rows;
  rows.reserve(matrix.rows());
  for (const auto& row : matrix.rowwise()) rows.emplace_back(row.begin(), row.end());
  return rows;
}

Vector to_vector(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

}  // namespace coelute::numeric
