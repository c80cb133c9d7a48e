#pragma once

#include <algorithm>
#include <limits>

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// The noise and baseline of one window, as a way to measure any profile in it. The baseline is a
/// free line, free steps, a parabola, and a random wander with a 1/f spectrum. The noise, the
/// parabola and the wander may each be larger than expected, and the residual says by how much.
/// The parabola has a scale of its own because a gradient or a hump bends a baseline without making
/// it any rougher.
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

  /// Sets the scales to the likeliest for `residual`, from which a fit has taken `used` degrees of
  /// freedom. The wander is left as it is unless `adapt_wander`.
  void adapt(const Matrix& residual, double used, bool adapt_wander);
  void reset(double noise_scale);
  void raise_noise_scale(double least) { scales_.noise = std::max(scales_.noise, least); }

  /// What the present scales cost, beyond the chi-square of `directions` columns.
  double cost(Index directions) const { return cost_at(scales_, directions); }

  double noise_scale() const { return scales_.noise; }
  /// The degrees of freedom of one column.
  double freedom() const { return static_cast<double>(weight_.size() - free_.cols()); }

 private:
  /// Factors on the expected variances.
  struct Scales {
    double noise = 1;
    double wander = 1;
    double bend = 1;  ///< For the parabola, on top of `wander`.
  };

  Eigen::ArrayXd mode_variances(const Scales& scales) const;
  double likeliest_bend(const Scales& scales, double energy, double directions) const;
  double cost_at(const Scales& scales, Index directions) const;
  void decompose_wander();

  double sigma_min_ = 1;
  double wander_sd_ = 1;
  double most_wander_scale_ = std::numeric_limits<double>::infinity();
  Vector time_;
  Vector weight_;
  Matrix waves_;      ///< Each has its usual height.
  Matrix free_;       ///< Weighted and orthonormal.
  Matrix baseline_;   ///< `free_`, then the parabola and the waves as orthonormal modes.
  Vector variances_;  ///< Of the modes, over that of the noise.
  Scales scales_;
  double used_ = 0;
};

}  // namespace coelute::resolve
