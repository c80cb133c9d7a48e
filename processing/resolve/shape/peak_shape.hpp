#pragma once

#include <functional>

#include "processing/model/resolve_options.hpp"
#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// How one run's peak differs from the learned one: `kShift` in min, the logarithm of its relative
/// `kWidth`, and added `kTailing` as a share of the peak's norm.
using Elution = Eigen::Vector3d;
inline constexpr Index kShift = 0;
inline constexpr Index kWidth = 1;
inline constexpr Index kTailing = 2;

/// An analyte's elution profile, of unit area, and the ways in which it may differ in another run.
/// It follows no formula. Every variation keeps the area, so that none can stand in for amount.
class PeakShape {
 public:
  /// Small free deformations, beyond shift, width and tailing. Each has the peak's own norm.
  static constexpr Index kWarps = 6;
  /// The columns of `basis`: the profile, its derivatives by the elution, then the warps.
  static constexpr Index kFirstElution = 1;
  static constexpr Index kFirstWarp = 4;
  static constexpr Index kColumns = kFirstWarp + kWarps;

  PeakShape() = default;

  /// `curve` takes the distance from `apex_min` in units of `sigma_min`, and has any height.
  /// Throws `NumericError` unless all three are finite.
  PeakShape(double apex_min, double sigma_min, const std::function<double(double)>& curve);

  /// At `time`, moved and stretched by `elution`. The profile leaves out the tailing.
  Matrix basis(const Vector& time, const Elution& elution) const;

  /// At `time`, with all of `elution` applied.
  Vector profile(const Vector& time, const Elution& elution) const;

  /// Each time's distance from the apex, in this run's standard deviations.
  Vector distance(const Vector& time, const Elution& elution) const;

  /// From `before` standard deviations ahead of the apex to `after` behind it.
  Interval around(double before, double after) const {
    return {apex_min_ - before * sigma_min_, apex_min_ + after * sigma_min_};
  }

  double apex_min() const { return apex_min_; }
  double sigma_min() const { return sigma_min_; }
  double height() const { return table_.col(0).maxCoeff() / sigma_min_; }

 private:
  double apex_min_ = 0;
  double sigma_min_ = 1;
  Matrix table_;
};

}  // namespace coelute::resolve
