#include "processing/numeric/products.hpp"

#include <algorithm>
#include <array>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "processing/numeric/checks.hpp"

namespace coelute::numeric {
namespace {

#if defined(__x86_64__)

/// As many of the thin matrix's columns as leave registers for two vectors of sums each.
constexpr Index kMostColumnsAtOnce = 6;

/// Selects the first `count` of a vector's four lanes.
[[gnu::target("avx2,fma")]] __m256i first_lanes(Index count) {
  return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
}

[[gnu::target("avx2,fma")]] double lane_sum(__m256d lanes) {
  const __m128d halves = _mm256_castpd256_pd128(lanes) + _mm256_extractf128_pd(lanes, 1);
  return halves[0] + halves[1];
}

/// Adds the product to `out`, eight rows at a time. A few columns of `large` are read together, so
/// that the processor sees only a few streams, and prefetches them.
template <Index kColumns>
[[gnu::target("avx2,fma")]] void times_avx2(const double* large, Index rows, Index depth,
                                            const double* thin, double* out) {
  constexpr Index kStreams = 12;
  for (Index from = 0; from < depth; from += kStreams) {
    const Index to = std::min(depth, from + kStreams);
    for (Index i = 0; i < rows; i += 8) {
      const __m256i low = first_lanes(rows - i);
      const __m256i high = first_lanes(rows - i - 4);
      __m256d sums[kColumns][2];
#pragma GCC unroll 6
      for (Index k = 0; k < kColumns; ++k) {
        sums[k][0] = _mm256_maskload_pd(out + k * rows + i, low);
        sums[k][1] = _mm256_maskload_pd(out + k * rows + i + 4, high);
      }
      const bool whole = i + 8 <= rows;
      for (Index j = from; j < to; ++j) {
        const double* cells = large + j * rows + i;
        const __m256d first = whole ? _mm256_loadu_pd(cells) : _mm256_maskload_pd(cells, low);
        const __m256d second =
            whole ? _mm256_loadu_pd(cells + 4) : _mm256_maskload_pd(cells + 4, high);
#pragma GCC unroll 6
        for (Index k = 0; k < kColumns; ++k) {
          const __m256d factor = _mm256_broadcast_sd(thin + k * depth + j);
          sums[k][0] = _mm256_fmadd_pd(first, factor, sums[k][0]);
          sums[k][1] = _mm256_fmadd_pd(second, factor, sums[k][1]);
        }
      }
#pragma GCC unroll 6
      for (Index k = 0; k < kColumns; ++k) {
        if (whole) {
          _mm256_storeu_pd(out + k * rows + i, sums[k][0]);
          _mm256_storeu_pd(out + k * rows + i + 4, sums[k][1]);
        } else {
          _mm256_maskstore_pd(out + k * rows + i, low, sums[k][0]);
          _mm256_maskstore_pd(out + k * rows + i + 4, high, sums[k][1]);
        }
      }
    }
  }
}

/// Two columns of `large` at a time; an odd last one is done twice.
template <Index kColumns>
[[gnu::target("avx2,fma")]] void transposed_times_avx2(const double* large, Index rows, Index width,
                                                       const double* thin, double* out) {
  const Index whole = rows / 4 * 4;
  const __m256i rest = first_lanes(rows - whole);
  for (Index j = 0; j < width; j += 2) {
    const Index next = std::min(j + 1, width - 1);
    const double* first = large + j * rows;
    const double* second = large + next * rows;
    __m256d sums[kColumns][2];
#pragma GCC unroll 6
    for (Index k = 0; k < kColumns; ++k) {
      const __m256d factor = _mm256_maskload_pd(thin + k * rows + whole, rest);
      sums[k][0] = _mm256_maskload_pd(first + whole, rest) * factor;
      sums[k][1] = _mm256_maskload_pd(second + whole, rest) * factor;
    }
    for (Index i = 0; i < whole; i += 4) {
      const __m256d a = _mm256_loadu_pd(first + i);
      const __m256d b = _mm256_loadu_pd(second + i);
#pragma GCC unroll 6
      for (Index k = 0; k < kColumns; ++k) {
        const __m256d factor = _mm256_loadu_pd(thin + k * rows + i);
        sums[k][0] = _mm256_fmadd_pd(a, factor, sums[k][0]);
        sums[k][1] = _mm256_fmadd_pd(b, factor, sums[k][1]);
      }
    }
#pragma GCC unroll 6
    for (Index k = 0; k < kColumns; ++k) {
      out[k * width + j] = lane_sum(sums[k][0]);
      out[k * width + next] = lane_sum(sums[k][1]);
    }
  }
}

/// For the `kVectors` vectors of rows from `first` on. The last may be incomplete.
template <Index kVectors>
[[gnu::target("avx2,fma")]] void subtract_rows_avx2(const Eigen::Ref<const Matrix>& block,
                                                    const StridedRow& weights, Index first,
                                                    double* target) {
  constexpr Index kLast = kVectors - 1;
  const __m256i rest = first_lanes(block.rows() - first - 4 * kLast);
  __m256d sums[kVectors] = {};
  for (Index j = 0; j < block.cols(); ++j) {
    const double* cells = block.data() + j * block.outerStride() + first;
    const __m256d weight = _mm256_set1_pd(weights(j));
#pragma GCC unroll 4
    for (Index v = 0; v < kLast; ++v)
      sums[v] = _mm256_fmadd_pd(_mm256_loadu_pd(cells + 4 * v), weight, sums[v]);
    sums[kLast] = _mm256_fmadd_pd(_mm256_maskload_pd(cells + 4 * kLast, rest), weight, sums[kLast]);
  }
#pragma GCC unroll 4
  for (Index v = 0; v < kLast; ++v)
    _mm256_storeu_pd(target + first + 4 * v, _mm256_loadu_pd(target + first + 4 * v) - sums[v]);
  double* last = target + first + 4 * kLast;
  _mm256_maskstore_pd(last, rest, _mm256_maskload_pd(last, rest) - sums[kLast]);
}

using ThinKernels =
    std::array<void (*)(const double*, Index, Index, const double*, double*), kMostColumnsAtOnce>;

Matrix by_column_groups(const ThinKernels& kernels, const MatrixView& large, const Matrix& thin,
                        Index rows_out) {
  Matrix out = Matrix::Zero(rows_out, thin.cols());
  for (Index k = 0; k < thin.cols() && large.size() > 0; k += kMostColumnsAtOnce) {
    kernels[std::min(kMostColumnsAtOnce, thin.cols() - k) - 1](
        large.data(), large.rows(), large.cols(), thin.col(k).data(), out.col(k).data());
  }
  return out;
}

#endif

}  // namespace

Kernel best_kernel() {
#if defined(__x86_64__)
  static const bool modern = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (modern) return Kernel::avx2;
#endif
  return Kernel::portable;
}

Matrix times(const MatrixView& large, const Matrix& thin, [[maybe_unused]] Kernel kernel) {
  require_same_size(large.cols(), thin.rows());
#if defined(__x86_64__)
  static constexpr ThinKernels kKernels{times_avx2<1>, times_avx2<2>, times_avx2<3>,
                                        times_avx2<4>, times_avx2<5>, times_avx2<6>};
  if (kernel == Kernel::avx2) return by_column_groups(kKernels, large, thin, large.rows());
#endif
  return large * thin;
}

Matrix transposed_times(const MatrixView& large, const Matrix& thin,
                        [[maybe_unused]] Kernel kernel) {
  require_same_size(large.rows(), thin.rows());
#if defined(__x86_64__)
  static constexpr ThinKernels kKernels{transposed_times_avx2<1>, transposed_times_avx2<2>,
                                        transposed_times_avx2<3>, transposed_times_avx2<4>,
                                        transposed_times_avx2<5>, transposed_times_avx2<6>};
  if (kernel == Kernel::avx2) return by_column_groups(kKernels, large, thin, large.cols());
#endif
  return large.transpose() * thin;
}

void subtract_product(const Eigen::Ref<const Matrix>& block, const StridedRow& weights,
                      Eigen::Ref<Vector> target, [[maybe_unused]] Kernel kernel) {
  require_same_size(block.cols(), weights.size());
  require_same_size(block.rows(), target.size());
#if defined(__x86_64__)
  static constexpr std::array kKernels{subtract_rows_avx2<1>, subtract_rows_avx2<2>,
                                       subtract_rows_avx2<3>, subtract_rows_avx2<4>};
  if (kernel == Kernel::avx2) {
    for (Index first = 0; first < block.rows(); first += 16)
      kKernels[std::min<Index>(3, (block.rows() - first - 1) / 4)](block, weights, first,
                                                                   target.data());
    return;
  }
#endif
  target.noalias() -= block * weights.transpose();
}

}  // namespace coelute::numeric
