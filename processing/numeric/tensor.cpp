#include "processing/numeric/tensor.hpp"

#include <functional>
#include <numeric>

namespace coelute::numeric {
namespace {

Index cells_before(const Tensor& tensor, Index mode) {
  return std::accumulate(tensor.sizes.begin(), tensor.sizes.begin() + mode, Index{1},
                         std::multiplies{});
}

}  // namespace

Matrix khatri_rao(std::span<const Matrix> factors) {
  Matrix product = factors.front();
  for (const Matrix& factor : factors.subspan(1)) {
    Matrix next(product.rows() * factor.rows(), product.cols());
    for (Index r = 0; r < product.cols(); ++r) {
      for (Index i = 0; i < factor.rows(); ++i) {
        next.col(r).segment(i * product.rows(), product.rows()) = factor(i, r) * product.col(r);
      }
    }
    product.swap(next);
  }
  return product;
}

Matrix unfolded(const Tensor& tensor, Index mode) {
  const Index before = cells_before(tensor, mode);
  const Index size = tensor.sizes[mode];
  const Index after = tensor.cells.size() / (before * size);
  Matrix rows(size, before * after);
  for (Index k = 0; k < after; ++k) {
    rows.middleCols(k * before, before) =
        Eigen::Map<const Matrix>(&tensor.cells(k * before * size), before, size).transpose();
  }
  return rows;
}

Tensor mode_product(const Tensor& tensor, Index mode, const Matrix& map) {
  const Index before = cells_before(tensor, mode);
  const Matrix mapped = map * unfolded(tensor, mode);
  Tensor result{tensor.sizes, Vector(mapped.size())};
  result.sizes[mode] = map.rows();
  for (Index k = 0; k * before < mapped.cols(); ++k) {
    Eigen::Map<Matrix>(&result.cells(k * before * map.rows()), before, map.rows()) =
        mapped.middleCols(k * before, before).transpose();
  }
  return result;
}

}  // namespace coelute::numeric
