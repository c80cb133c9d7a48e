#include "processing/numeric/linalg.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/random.hpp"

namespace coelute::numeric {
namespace {

/// Above this size a few leading triplets are cheaper by subspace iteration than by a full solve.
constexpr Index kLargestDenseSvd = 72;

Svd tall_svd(const Matrix& data, Index count) {
  const Eigensystem system = symmetric_eigen(gram_of(data));
  Svd svd;
  svd.values = system.values.head(count).cwiseMax(0).cwiseSqrt();
  svd.right = system.vectors.leftCols(count);
  svd.left = unit_columns(times(data, svd.right));
  return svd;
}

Svd dense_svd(const Matrix& data, Index count) {
  if (data.rows() >= data.cols()) return tall_svd(data, count);
  Svd svd = tall_svd(data.transpose(), count);
  svd.left.swap(svd.right);
  return svd;
}

/// Gram-Schmidt, twice over, which keeps weak directions that a Gram matrix would lose.
Matrix orthonormalised(Matrix columns) {
  for (Index j = 0; j < columns.cols(); ++j) {
    for (int pass = 0; pass < 2; ++pass) {
      const Vector overlap = columns.leftCols(j).transpose() * columns.col(j);
      columns.col(j) -= columns.leftCols(j) * overlap;
      const double length = columns.col(j).norm();
      columns.col(j) *= length > 1e-150 ? 1 / length : 0;
    }
  }
  return columns;
}

/// By the closed form of the eigenvalues, which loses the small ones of an ill-conditioned matrix.
template <int kSize>
Matrix small_inverse_square_root(const Matrix& gram) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, kSize, kSize>> solver;
  solver.computeDirect(gram);
  const bool conditioned = solver.eigenvalues()(0) > 1e-5 * solver.eigenvalues()(kSize - 1);
  return conditioned ? Matrix(solver.operatorInverseSqrt()) : symmetric_power(gram, -0.5);
}

/// Halko, Martinsson and Tropp (2011), from a fixed seed.
Svd iterated_svd(const Matrix& data, Index count) {
  Matrix range = orthonormalised(times(data, Random(1).normals(data.cols(), count + 6)));
  for (int pass = 0; pass < 2; ++pass) {
    const Matrix back = orthonormalised(transposed_times(data, range));
    range = orthonormalised(times(data, back));
  }
  Svd svd = dense_svd(transposed_times(data, range).transpose(), count);
  svd.left = times(range, svd.left);
  return svd;
}

/// Replaces the lower triangle by its Cholesky factor. False if it is not positive definite. At the
/// sizes of a fit, 20 to 100, this is faster than Eigen's blocked factorisation.
bool factor_in_place(Matrix& lower) {
  for (Index j = 0; j < lower.cols(); ++j) {
    auto column = lower.col(j).tail(lower.rows() - j);
    subtract_product(lower.bottomLeftCorner(column.size(), j), lower.row(j).head(j), column);
    if (column(0) <= 0) return false;
    column *= 1 / std::sqrt(column(0));
  }
  return true;
}

/// Scaling to a unit diagonal lets one relative ridge serve unknowns of any magnitude. If no ridge
/// makes the matrix positive definite, the scale is zero.
struct ScaledCholesky {
  explicit ScaledCholesky(const Matrix& gram)
      : scale(gram.diagonal().unaryExpr([](double d) { return d > 0 ? 1 / std::sqrt(d) : 0.0; })) {
    require_same_size(gram.rows(), gram.cols());
    lower.resizeLike(gram);
    for (const double ridge : {1e-14, 1e-11, 1e-8, 1e-5, 1e-2}) {
      for (Index j = 0, rows = gram.rows(); j < gram.cols(); ++j, --rows)
        lower.col(j).tail(rows) = scale.tail(rows).cwiseProduct(gram.col(j).tail(rows)) * scale(j);
      lower.diagonal().array() += ridge;
      if (factor_in_place(lower)) return;
    }
    scale.setZero();
    lower.setIdentity();
  }

  Vector scale;
  Matrix lower;  ///< Nothing above its diagonal is set.
};

}  // namespace

Matrix gram_of(const Matrix& data) {
  // The vector kernel gives both triangles sooner than the portable code gives one.
  if (best_kernel() == Kernel::avx2) return transposed_times(data, data);
  Matrix gram = Matrix::Zero(data.cols(), data.cols());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(data.transpose());
  return gram.selfadjointView<Eigen::Lower>();
}

Matrix solve_symmetric(const Matrix& gram, const Matrix& rhs) {
  require_same_size(gram.rows(), rhs.rows());
  const ScaledCholesky cholesky(gram);
  Matrix solution = cholesky.scale.asDiagonal() * rhs;
  const auto solve = [&](auto&& columns) {
    cholesky.lower.triangularView<Eigen::Lower>().solveInPlace(columns);
    cholesky.lower.transpose().triangularView<Eigen::Upper>().solveInPlace(columns);
  };
  // Eigen's solver for a matrix is slow to start.
  rhs.cols() == 1 ? solve(solution.col(0)) : solve(solution);
  return cholesky.scale.asDiagonal() * solution;
}

Matrix root_of_inverse(const Matrix& gram) {
  const auto [scale, lower] = ScaledCholesky(gram);
  Matrix root = Matrix::Zero(lower.rows(), lower.cols());
  for (Index j = 0; j < root.cols(); ++j) {
    subtract_product(root.topLeftCorner(j, j), lower.row(j).head(j), root.col(j).head(j));
    root(j, j) = scale(j);
    root.col(j).head(j + 1) *= 1 / lower(j, j);
  }
  return root;
}

Matrix inverse_symmetric(const Matrix& gram) {
  const Matrix root = root_of_inverse(gram);
  return times(root, root.transpose());
}

Matrix least_squares(const Matrix& design, const Matrix& data) {
  require_same_size(design.rows(), data.rows());
  Matrix gram = gram_of(design);
  gram.diagonal() *= 1 + 1e-11;
  return solve_symmetric(gram, transposed_times(design, data));
}

Matrix regressed_out(const Matrix& design, const Matrix& data) {
  if (design.cols() == 0) return data;
  return data - times(design, least_squares(design, data));
}

Eigensystem symmetric_eigen(const Matrix& symmetric) {
  const Index size = symmetric.rows();
  if (size == 0 || !symmetric.allFinite()) {
    return {Vector::Zero(size), Matrix::Identity(size, size)};
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

Matrix symmetric_power(const Matrix& gram, double power) {
  if (gram.size() == 0) return gram;
  const Eigensystem system = symmetric_eigen(gram);
  const double floor = 1e-12 * std::max(system.values(0), 0.0);
  const Vector powers =
      system.values.unaryExpr([&](double v) { return v > floor ? std::pow(v, power) : 0.0; });
  const Matrix scaled = system.vectors * powers.asDiagonal();
  return scaled * system.vectors.transpose();
}

Matrix inverse_square_root(const Matrix& gram) {
  if (gram.rows() == 2) return small_inverse_square_root<2>(gram);
  if (gram.rows() == 3) return small_inverse_square_root<3>(gram);
  return symmetric_power(gram, -0.5);
}

Svd leading_svd(const Matrix& data, Index count) {
  const Index size = std::min(data.rows(), data.cols());
  count = std::clamp<Index>(count, 0, size);
  if (count == 0) return {Matrix(data.rows(), 0), Vector(), Matrix(data.cols(), 0)};
  const bool few_of_many = size > kLargestDenseSvd && 2 * (count + 6) < size;
  return few_of_many ? iterated_svd(data, count) : dense_svd(data, count);
}

Matrix orthonormal_basis(const Matrix& columns, double tolerance) {
  const Svd svd = leading_svd(columns, columns.cols());
  if (svd.values.size() == 0) return svd.left;
  const Index rank = (svd.values.array() > tolerance * svd.values(0)).count();
  return orthonormalised(svd.left.leftCols(rank));
}

}  // namespace coelute::numeric
