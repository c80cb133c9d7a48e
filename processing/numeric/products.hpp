#pragma once

#include "processing/numeric/matrix.hpp"

// Products of a large matrix with a thin one: where alternating least squares spends its time.

namespace coelute::numeric {

using MatrixView = Eigen::Map<const Matrix>;

/// The instructions that the products use. Results differ between them by rounding alone.
enum class Kernel { portable, avx2 };

/// The fastest that this processor has.
Kernel best_kernel();

/// `large * thin`.
Matrix times(const MatrixView& large, const Matrix& thin, Kernel kernel = best_kernel());

/// `large' * thin`.
Matrix transposed_times(const MatrixView& large, const Matrix& thin, Kernel kernel = best_kernel());

using StridedRow = Eigen::Ref<const Eigen::RowVectorXd, 0, Eigen::InnerStride<>>;

/// `target -= block * weights'`, in place: the step of a small factorisation.
void subtract_product(const Eigen::Ref<const Matrix>& block, const StridedRow& weights,
                      Eigen::Ref<Vector> target, Kernel kernel = best_kernel());

inline MatrixView view_of(const Matrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols()};
}
inline Matrix times(const Matrix& large, const Matrix& thin) { return times(view_of(large), thin); }
inline Matrix transposed_times(const Matrix& large, const Matrix& thin) {
  return transposed_times(view_of(large), thin);
}

}  // namespace coelute::numeric
