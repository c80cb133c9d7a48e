#pragma once

#include <algorithm>
#include <limits>

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// The noise and baseline of one window, as a way to measure any profile in it. The baseline is a
/// free line, free steps, and a random wander with a 1/f spectrum. The noise and the wander may
/// both be larger than expected, and the residual says by how much.
class ScanMetric {
 public:
  ScanMetric() = default;

  /// `wander_sd` is the usual height of the slowest wave. The fastest has a period of about
  /// `3 * sigma_min`, so it cannot pass for a peak.
  ScanMetric(Vector time, const Vector& variance, double sigma_min, double wander_sd);

  /// Keeps the wander within what the baseline of `signal` shows between its peaks. Otherwise it
  /// could take the place of a part of a peak that the model lacks.
  void bound_wander(const Matrix& signal);

  /// Lets the baseline jump at this scan.
  void add_step(Index scan);

  /// Removes the baseline from `columns`, and leaves their noise with unit variance.
  Matrix apply(const Matrix& columns) const;

  /// `columns` in their own unit, less the likeliest baseline.
  Matrix without_baseline(const Matrix& columns) const;

  /// Sets both scales to the likeliest for `residual`, from which a fit has taken `used` degrees of
  /// freedom. The wander is left as it is unless `adapt_wander`.
  void adapt(const Matrix& residual, double used, bool adapt_wander);
  void reset(double noise_scale);
  void raise_noise_scale(double least) { noise_scale_ = std::max(noise_scale_, least); }

  /// What the present scales cost, beyond the chi-square of `directions` columns.
  double cost(Index directions) const { return cost_at(noise_scale_, wander_scale_, directions); }

  double noise_scale() const { return noise_scale_; }
  /// The degrees of freedom of one column.
  double freedom() const { return static_cast<double>(weight_.size() - free_.cols()); }

 private:
  double cost_at(double noise_scale, double wander_scale, Index directions) const;
  void decompose_wander();

  double sigma_min_ = 1;
  double wander_sd_ = 1;
  double most_wander_scale_ = std::numeric_limits<double>::infinity();
  Vector time_;
  Vector weight_;
  Matrix waves_;      ///< Each has its usual height.
  Matrix free_;       ///< Weighted and orthonormal.
  Matrix baseline_;   ///< `free_`, then the waves as modes that are orthonormal to it.
  Vector variances_;  ///< Of the modes, over that of the noise.
  double noise_scale_ = 1;
  double wander_scale_ = 1;
  double used_ = 0;
};

}  // namespace coelute::resolve
