#pragma once

#include "processing/model/resolve_options.hpp"
#include "processing/resolve/common/peak_form.hpp"

namespace coelute::resolve {

/// How one run's peak differs from the learned one: the first three terms of a `PeakForm`.
using Elution = Eigen::Vector3d;

/// A peak's form follows its load, which is its area over that of the top standard. It has a column
/// for a typical standard, then a trend with the load's logarithm, as adsorption gives, one with
/// the load itself, as overload gives, and a bend. The warps have only the first two.
inline constexpr Index kLoadTerms = 4;
inline constexpr Index kWarpLoadTerms = 2;
using LoadWeights = Eigen::Matrix<double, kLoadTerms, 1>;
using FormByLoad = Eigen::Matrix<double, PeakForm::SizeAtCompileTime, kLoadTerms>;
using WarpByLoad = Eigen::Matrix<double, kWarps, kWarpLoadTerms>;

struct LoadRange {
  double lowest = 1;  ///< Of the standards.

  /// What each column is multiplied by at `load`. Far outside the standards they stay level.
  LoadWeights weights(double load) const;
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

  /// Throws `NumericError` unless these make a peak.
  PeakShape(const FormByLoad& forms, const WarpByLoad& warps, LoadRange loads, double top_area);

  /// Of a peak of this area, changed by `elution`.
  PeakForm form_at(double area, const Elution& elution = Elution::Zero()) const;
  PeakOutline outline_at(double area, const Elution& elution = Elution::Zero()) const;
  Vector warp_at(double area) const {
    return warps_ * loads_.weights(area / top_area_).head<kWarpLoadTerms>();
  }
  double top_area() const { return top_area_; }
  double lowest_area() const { return top_area_ * loads_.lowest; }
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
  FormByLoad forms_ = FormByLoad::Zero();
  WarpByLoad warps_ = WarpByLoad::Zero();
  LoadRange loads_;
  double top_area_ = 1;
  PeakOutline typical_;
  Interval extent_;
};

}  // namespace coelute::resolve
