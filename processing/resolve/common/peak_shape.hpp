#pragma once

#include "processing/model/resolve_options.hpp"
#include "processing/resolve/common/peak_form.hpp"

namespace coelute::resolve {

/// How one run's peak differs from the learned one: the first three terms of a `PeakForm`.
using Elution = Eigen::Vector3d;

/// How a peak's form follows its load, which is its area over that of the top standard. Overload is
/// proportional to the load. The other terms follow its logarithm, as adsorption makes them do.
struct LoadRange {
  double lowest = 1;  ///< Of the standards.

  /// What each term's trend is multiplied by at `load`. Far outside the standards it stays level.
  PeakForm weights(double load) const;
  /// The geometric middle of the range, where the logarithmic trends are zero.
  double typical() const;
};

/// Where a profile lies.
struct PeakOutline {
  double apex_min = 0;
  double sigma_min = 1;  ///< From the width at half height.
  double height = 0;
  Interval limits;  ///< Outside them it is under 1 % of its height.
};

/// An analyte's elution profile, of unit area, at any load.
class PeakShape {
 public:
  PeakShape() = default;

  /// `warps` has a column for a typical standard, and one for their trend with the load.
  /// Throws `NumericError` unless these make a peak.
  PeakShape(const PeakForm& form, const PeakForm& trend, Matrix warps, LoadRange loads,
            double top_area);

  /// Of a peak of this area, changed by `elution`.
  PeakForm form_at(double area, const Elution& elution = Elution::Zero()) const;
  PeakOutline outline_at(double area, const Elution& elution = Elution::Zero()) const;
  Vector warp_at(double area) const {
    return warps_ * Eigen::Vector2d(1, loads_.weights(area / top_area_)(kShift));
  }
  double top_area() const { return top_area_; }
  double typical_area() const { return top_area_ * loads_.typical(); }

  /// The time that the peak covers at any load of the standards.
  Interval extent() const { return extent_; }

  // The rest describe the peak of a typical standard.
  Vector profile(const Vector& time, const Elution& elution) const;
  /// The profile, then its derivatives by the elution.
  Matrix basis(const Vector& time, const Elution& elution) const;
  /// Each time's distance from the apex, in this run's standard deviations.
  Vector distance(const Vector& time, const Elution& elution) const;
  /// From `before` standard deviations ahead of the apex to `after` behind it.
  Interval around(double before, double after) const {
    return {apex_min() - before * sigma_min(), apex_min() + after * sigma_min()};
  }
  double apex_min() const { return typical_.apex_min; }
  double sigma_min() const { return typical_.sigma_min; }
  double height() const { return typical_.height; }

 private:
  PeakForm form_ = PeakForm::Zero();
  PeakForm trend_ = PeakForm::Zero();
  Matrix warps_ = Matrix::Zero(kWarps, 2);
  LoadRange loads_;
  double top_area_ = 1;
  PeakOutline typical_;
  Interval extent_;
};

}  // namespace coelute::resolve
