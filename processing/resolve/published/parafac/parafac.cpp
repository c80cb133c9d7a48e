#include "processing/resolve/published/parafac/parafac.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "processing/numeric/linalg.hpp"
#include "processing/numeric/nnls.hpp"
#include "processing/numeric/products.hpp"
#include "processing/numeric/random.hpp"
#include "processing/resolve/published/line_search.hpp"

namespace coelute::resolve {
namespace {

/// Sums `partial`, whose rows run over `modes`, against the loadings of all of them but `kept`.
Matrix contract(const Matrix& partial, std::span<const Matrix> modes, Index kept) {
  if (modes.size() == 1) return partial;
  const Matrix ones = Matrix::Ones(1, partial.cols());
  const Matrix before = kept > 0 ? numeric::khatri_rao(modes.first(kept)) : ones;
  const Matrix after =
      kept + 1 < std::ssize(modes) ? numeric::khatri_rao(modes.subspan(kept + 1)) : ones;
  const Index size = modes[kept].rows();
  Matrix cross(size, partial.cols());
  for (Index r = 0; r < partial.cols(); ++r) {
    const Matrix inner = numeric::times(
        numeric::MatrixView(partial.col(r).data(), before.rows() * size, after.rows()),
        after.col(r));
    cross.col(r) = numeric::transposed_times(numeric::MatrixView(inner.data(), before.rows(), size),
                                             before.col(r));
  }
  return cross;
}

/// The array is seen as a matrix of its first modes by its last, so that one pass over the data
/// serves all the modes of a half (Phan, Tichavsky and Cichocki 2013).
class ParafacSolver {
 public:
  ParafacSolver(numeric::Tensor data, const ParafacOptions& options)
      : data_(std::move(data)), options_(options), split_(best_split(data_.sizes)) {
    for (Index m = 0; m < split_; ++m) rows_ *= data_.sizes[m];
    for (Index i = 0; i < data_.cells.size(); ++i) {
      if (std::isfinite(data_.cells(i))) continue;
      missing_.push_back(i);
      data_.cells(i) = 0;
    }
    total_ = data_.cells.squaredNorm();
  }

  double total() const { return total_; }

  /// Takes `loadings` as the point to go on from, and returns its residual sum of squares.
  double move_to(const Loadings& loadings) {
    const double imputed = impute(loadings);
    const std::span<const Matrix> modes(loadings);
    front_ = numeric::times(matrix(), numeric::khatri_rao(modes.subspan(split_)));
    const double seen = front_.cwiseProduct(numeric::khatri_rao(modes.first(split_))).sum();
    return total_ + imputed - 2 * seen + gram_without(loadings, -1).sum();
  }

  /// Updates every mode once, from the point last moved to. Returns the residual sum of squares.
  double sweep(Loadings& loadings) const {
    const std::span<const Matrix> modes(loadings);
    for (Index m = 0; m < split_; ++m)
      update(loadings, m, contract(front_, modes.first(split_), m));
    const Matrix back =
        numeric::transposed_times(matrix(), numeric::khatri_rao(modes.first(split_)));
    Matrix cross;
    for (Index m = split_; m < data_.order(); ++m) {
      cross = contract(back, modes.subspan(split_), m - split_);
      update(loadings, m, cross);
    }
    return total_ + data_.cells(missing_).squaredNorm() -
           2 * cross.cwiseProduct(loadings.back()).sum() + gram_without(loadings, -1).sum();
  }

 private:
  static Index best_split(const Indices& sizes) {
    double all = 1;
    for (const Index size : sizes) all *= static_cast<double>(size);
    Index split = 1;
    auto rows = static_cast<double>(sizes[0]);
    while (split + 1 < std::ssize(sizes) &&
           squared(rows) * static_cast<double>(sizes[split]) < all) {
      rows *= static_cast<double>(sizes[split++]);
    }
    return split;
  }

  numeric::MatrixView matrix() const {
    return {data_.cells.data(), rows_, data_.cells.size() / rows_};
  }

  static Matrix gram_without(const Loadings& loadings, Index mode) {
    Matrix gram = Matrix::Ones(loadings[0].cols(), loadings[0].cols());
    for (Index m = 0; m < std::ssize(loadings); ++m) {
      if (m != mode) gram.array() *= numeric::transposed_times(loadings[m], loadings[m]).array();
    }
    return gram;
  }

  /// A component that one mode has set to zero would stay there. The others keep their loadings for
  /// it, so that it can come back.
  void update(Loadings& loadings, Index mode, const Matrix& cross) const {
    const Matrix gram = gram_without(loadings, mode);
    const Matrix before = loadings[mode];
    numeric::update_factor(gram, cross,
                           options_.held.empty() ? numeric::Mask() : options_.held[mode],
                           options_.non_negative, loadings[mode]);
    for (Index r = 0; r < gram.cols(); ++r) {
      if (!loadings[mode].col(r).any() && before.col(r).any()) {
        loadings[mode].col(r) = 1e-9 * before.col(r).normalized();
      }
    }
  }

  /// Returns the sum of squares of what it filled in.
  double impute(const Loadings& loadings) {
    if (missing_.empty()) return 0;
    const std::span<const Matrix> modes(loadings);
    const Matrix front = numeric::khatri_rao(modes.first(split_)).transpose();
    const Matrix back = numeric::khatri_rao(modes.subspan(split_)).transpose();
    for (const Index i : missing_) data_.cells(i) = front.col(i % rows_).dot(back.col(i / rows_));
    return data_.cells(missing_).squaredNorm();
  }

  numeric::Tensor data_;
  const ParafacOptions& options_;
  Index split_;
  Index rows_ = 1;
  Indices missing_;
  double total_ = 0;
  Matrix front_;  ///< The data summed against the last modes' loadings.
};

bool fits_array(const numeric::Tensor& data, const Loadings& start) {
  if (data.order() < 2 || std::ssize(start) != data.order() || data.cells.size() == 0) return false;
  const Index components = start[0].cols();
  for (Index m = 0; m < data.order(); ++m) {
    if (start[m].rows() != data.sizes[m] || start[m].cols() != components ||
        !start[m].allFinite()) {
      return false;
    }
  }
  return components > 0 && components <= std::min(numeric::kLargestNnls,
                                                  data.cells.size() / std::ranges::max(data.sizes));
}

}  // namespace

ParafacResult parafac(numeric::Tensor data, Loadings start, const ParafacOptions& options,
                      const Workspace& workspace) {
  ParafacResult result{.loadings = std::move(start)};
  if (fits_array(data, result.loadings)) {
    ParafacSolver solver(std::move(data), options);
    const Iteration iteration{
        .total = solver.total(),
        .max_iterations = options.max_iterations,
        .tolerance = options.tolerance,
        .line_search = options.line_search,
        .clipped = std::vector<bool>(result.loadings.size(), options.non_negative),
        .move_to = [&](const Loadings& loadings) { return solver.move_to(loadings); },
        .sweep = [&](Loadings& loadings) { return solver.sweep(loadings); }};
    result.summary = iterate_with_line_search(iteration, result.loadings, workspace);
  }
  if (result.summary.stop == Stop::degenerate) {
    for (Matrix& mode : result.loadings) mode.setZero();
  }
  return result;
}

Loadings random_loadings(const Indices& sizes, Index components, std::uint64_t seed) {
  numeric::Random random(seed);
  Loadings loadings;
  for (const Index size : sizes) loadings.push_back(random.uniforms(size, components));
  return loadings;
}

Vector parafac_model(const Loadings& loadings) {
  const std::span<const Matrix> modes(loadings);
  const Matrix model =
      numeric::khatri_rao(modes.first(modes.size() - 1)) * loadings.back().transpose();
  return model.reshaped();
}

double core_consistency_pct(numeric::Tensor data, const Loadings& loadings) {
  data.cells = data.cells.array().isFinite().select(data.cells, parafac_model(loadings));
  // The core depends on how each component's size is spread over the modes: all goes to the last.
  const Index components = loadings[0].cols();
  Vector size = Vector::Ones(components);
  for (const Matrix& mode : loadings) size.array() *= mode.colwise().norm().transpose().array();
  for (Index m = 0; m < data.order(); ++m) {
    Matrix mode = numeric::unit_columns(loadings[m]);
    if (m + 1 == data.order()) mode *= size.asDiagonal();
    const Matrix dual = numeric::symmetric_power(mode.transpose() * mode, -1) * mode.transpose();
    data = numeric::mode_product(data, m, dual);
  }
  const Loadings identities(loadings.size(), Matrix::Identity(components, components));
  return 100 * (1 - (data.cells - parafac_model(identities)).squaredNorm() /
                        static_cast<double>(components));
}

double parafac_selectivity(const Loadings& loadings, Index k, Index first_interferent) {
  // What an interferent can mimic is any change of one of its loadings. For two modes that leaves
  // the product of the parts orthogonal to it; for more, all terms with two such parts or more.
  const Index count = first_interferent;
  std::vector<Matrix> by_orthogonal_parts{Matrix::Ones(count, count), Matrix::Zero(count, count),
                                          Matrix::Zero(count, count)};
  const bool alone = loadings[0].cols() == count;
  for (const Matrix& mode : loadings) {
    const Matrix own = numeric::unit_columns(mode.leftCols(count));
    const Matrix outside = numeric::regressed_out(mode.rightCols(mode.cols() - count), own);
    const Matrix whole = own.transpose() * own;
    const Matrix free = outside.transpose() * outside;
    auto& terms = by_orthogonal_parts;
    terms[2] = terms[2].cwiseProduct(whole) + terms[1].cwiseProduct(free);
    terms[1] = terms[1].cwiseProduct(whole - free) + terms[0].cwiseProduct(free);
    terms[0] = terms[0].cwiseProduct(whole - free);
  }
  const Matrix net = by_orthogonal_parts[2] + (alone ? 1.0 : 0.0) * by_orthogonal_parts[1];
  const double amplified = numeric::inverse_symmetric(net)(k, k);
  return amplified > 0 ? 1 / std::sqrt(amplified) : 0;
}

}  // namespace coelute::resolve
