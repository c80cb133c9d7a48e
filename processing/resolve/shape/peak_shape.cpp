#include "processing/resolve/shape/peak_shape.hpp"

#include <algorithm>
#include <cmath>

#include "processing/numeric/checks.hpp"
#include "processing/numeric/linalg.hpp"

namespace coelute::resolve {
namespace {

// The table's range and step, in standard deviations from the apex.
constexpr double kTableStart = -14;
constexpr double kTableStep = 0.04;
constexpr Index kTablePoints = 951;
constexpr double kTaperLength = 4;

Vector table_axis() {
  return Vector::LinSpaced(kTablePoints, kTableStart,
                           kTableStart + kTableStep * (kTablePoints - 1));
}

Vector slope_of(const Vector& curve) {
  Vector slope = Vector::Zero(kTablePoints);
  slope.segment(1, kTablePoints - 2) =
      (curve.tail(kTablePoints - 2) - curve.head(kTablePoints - 2)) / (2 * kTableStep);
  return slope;
}

/// The change from passing the peak through one more mixing volume, one width in size.
Vector added_tailing(const Vector& curve) {
  const double kept = std::exp(-kTableStep);
  Vector change(kTablePoints);
  double held = 0;
  for (Index i = 0; i < kTablePoints; ++i) {
    held = kept * held + (1 - kept) * curve(i);
    change(i) = held - curve(i);
  }
  return change;
}

/// The changes from moving material a little at each place along the peak, more so on its flanks.
Matrix local_displacements(const Vector& curve, const Vector& axis) {
  Matrix changes(kTablePoints, 13);
  for (Index j = 0; j < changes.cols(); ++j) {
    const double centre = static_cast<double>(j) - 5;
    const Vector bump = (-0.5 * (axis.array() - centre).square()).exp() * (1 + squared(centre) / 2);
    changes.col(j) = slope_of(curve.cwiseProduct(bump));
  }
  return changes;
}

}  // namespace

PeakShape::PeakShape(double apex_min, double sigma_min, const std::function<double(double)>& curve)
    : apex_min_(apex_min), sigma_min_(sigma_min), table_(kTablePoints, kColumns) {
  numeric::require(std::isfinite(apex_min + sigma_min) && sigma_min > 0,
                   "its peak has no finite time and width");
  const Vector axis = table_axis();
  Vector value(kTablePoints);
  for (Index i = 0; i < kTablePoints; ++i) {
    const double from_end = kTableStep * static_cast<double>(std::min(i, kTablePoints - 1 - i));
    value(i) = curve(axis(i)) * std::min(1.0, from_end / kTaperLength);
  }
  value /= std::max(value.sum() * kTableStep, 1e-300);
  table_.col(0) = value;
  table_.col(kFirstElution + kShift) = -slope_of(value);
  table_.col(kFirstElution + kWidth) = -slope_of(value.cwiseProduct(axis));
  const Matrix tailing =
      numeric::regressed_out(table_.middleCols(kFirstElution, 2), added_tailing(value));
  table_.col(kFirstElution + kTailing) = numeric::unit_columns(tailing) * value.norm();
  const Matrix warps =
      numeric::regressed_out(table_.middleCols(kFirstElution, 3), local_displacements(value, axis));
  table_.rightCols(kWarps) = numeric::leading_svd(warps, kWarps).left * value.norm();
  numeric::require(table_.allFinite(), "its peak has no finite shape");
}

Vector PeakShape::distance(const Vector& time, const Elution& elution) const {
  return (time.array() - apex_min_ - elution(kShift)) / (sigma_min_ * std::exp(elution(kWidth)));
}

Matrix PeakShape::basis(const Vector& time, const Elution& elution) const {
  const double sigma = sigma_min_ * std::exp(elution(kWidth));
  const Vector places = (distance(time, elution).array() - kTableStart) / kTableStep;
  Matrix columns = Matrix::Zero(time.size(), kColumns);
  for (Index t = 0; t < time.size(); ++t) {
    if (!(places(t) >= 0 && places(t) < kTablePoints - 1)) continue;
    const auto below = static_cast<Index>(places(t));
    const double share = places(t) - static_cast<double>(below);
    columns.row(t) = ((1 - share) * table_.row(below) + share * table_.row(below + 1)) / sigma;
  }
  columns.col(kFirstElution + kShift) /= sigma;
  return columns;
}

Vector PeakShape::profile(const Vector& time, const Elution& elution) const {
  const Matrix columns = basis(time, elution);
  return columns.col(0) + elution(kTailing) * columns.col(kFirstElution + kTailing);
}

}  // namespace coelute::resolve
