#include "processing/numeric/nnls.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "processing/numeric/checks.hpp"

namespace coelute::numeric {
namespace {

using FreeSet = std::uint32_t;

/// For each free set, the matrix that turns a right-hand side into the free unknowns and, in the
/// other places, the gradient. The optimum is the set for which all of these are non-negative.
class PivotTables {
 public:
  explicit PivotTables(const Matrix& gram) : gram_(gram), size_(gram.rows()) {
    if (size_ <= kDirectBits) direct_.assign(std::size_t{1} << size_, -1);
  }

  const double* of(FreeSet free) {
    Index& start = direct_.empty() ? hashed_.try_emplace(free, -1).first->second : direct_[free];
    if (start < 0) {
      start = std::ssize(tables_);
      tables_.resize(tables_.size() + size_ * size_);
      fill(free, Eigen::Map<Matrix>(&tables_[start], size_, size_));
    }
    return &tables_[start];
  }

 private:
  static constexpr Index kDirectBits = 10;

  /// The sweep operator, on a ridge small enough to matter only for dependent columns.
  void fill(FreeSet free, Eigen::Map<Matrix> table) const {
    table = gram_;
    table.diagonal() *= 1 + 1e-13;
    for (Index k = 0; k < size_; ++k) {
      if ((free >> k & 1U) != 0) sweep(table, k);
    }
    for (Index j = 0; j < size_; ++j) {
      if ((free >> j & 1U) == 0) table.col(j) = -Vector::Unit(size_, j);
    }
  }

  void sweep(Eigen::Map<Matrix>& table, Index k) const {
    const double pivot = std::max(table(k, k), 1e-13 * gram_(k, k));
    const double inverse = pivot > 0 ? 1 / pivot : 0;
    for (Index j = 0; j < size_; ++j) {
      if (j == k) continue;
      const double factor = table(k, j) * inverse;
      for (Index i = 0; i < size_; ++i) table(i, j) -= table(i, k) * factor;
      table(k, j) = -factor;
    }
    table.col(k) *= inverse;
    table(k, k) = inverse;
  }

  const Matrix& gram_;
  Index size_;
  std::vector<Index> direct_;
  std::unordered_map<FreeSet, Index> hashed_;
  std::vector<double> tables_;
};

/// `kSize` is the number of unknowns where it is known at compile time, else zero.
template <Index kSize>
void pivot_rows(PivotTables& tables, const Matrix& cross, Matrix& solution) {
  const Index size = kSize > 0 ? kSize : cross.cols();
  std::array<double, (kSize > 0 ? kSize : kLargestNnls)> rhs{}, value{};
  for (Index row = 0; row < cross.rows(); ++row) {
    FreeSet free = 0;
    for (Index k = 0; k < size; ++k) {
      rhs[k] = cross(row, k);
      free |= FreeSet{solution(row, k) > 0} << k;
    }
    // Exchanging every wrong unknown is quick but can cycle; exchanging the last alone cannot.
    for (Index step = 0;; ++step) {
      const double* table = tables.of(free);
      value.fill(0);
      for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i) value[i] += table[j * size + i] * rhs[j];
      }
      FreeSet wrong = 0;
      for (Index k = 0; k < size; ++k) wrong |= FreeSet{value[k] < 0} << k;
      if (wrong == 0 || step > 20 * size) break;
      free ^= step < 4 ? wrong : std::bit_floor(wrong);
    }
    for (Index k = 0; k < size; ++k) {
      solution(row, k) = std::max(value[k], 0.0) * static_cast<double>(free >> k & 1U);
    }
  }
}

}  // namespace

void solve_non_negative(const Matrix& gram, const Matrix& cross, Matrix& solution) {
  require(gram.rows() <= kLargestNnls, "the fit has too many components");
  require_same_size(gram.rows(), cross.cols());
  if (solution.rows() != cross.rows() || solution.cols() != cross.cols()) {
    solution = Matrix::Ones(cross.rows(), cross.cols());
  }
  if (gram.rows() == 0) return;
  static constexpr std::array kKernels{pivot_rows<0>, pivot_rows<1>, pivot_rows<2>, pivot_rows<3>,
                                       pivot_rows<4>, pivot_rows<5>, pivot_rows<6>};
  PivotTables tables(gram);
  kKernels[gram.rows() < std::ssize(kKernels) ? gram.rows() : 0](tables, cross, solution);
}

Matrix non_negative_solution(const Matrix& gram, const Matrix& cross) {
  Matrix solution;
  solve_non_negative(gram, cross, solution);
  return solution;
}

}  // namespace coelute::numeric
