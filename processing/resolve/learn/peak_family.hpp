#pragma once

#include <vector>

#include "processing/resolve/shape/peak_shape.hpp"

namespace coelute {

/// A first description of neighbouring peaks: each has its own place and width, and all share an
/// asymmetry and the weight of front and tail (a split Pearson VII). It is only a scaffold. Where
/// the standards cannot divide two peaks, their likeness does; everywhere else the data overrule
/// it.
class PeakFamily {
 public:
  PeakFamily(std::vector<double> apexes_min, std::vector<double> sigmas_min);

  /// All zero at the start, and scaled so that one is a plausible change.
  Vector parameters;

  double apex_min(Index k) const;
  double sigma_min(Index k) const;

  /// The common curve, one at the apex, at `distance` standard deviations from it.
  double curve(double distance) const;

  /// A column of about unit area per peak.
  Matrix profiles(const Vector& time) const;

  /// Residuals that keep the parameters plausible where the data are silent.
  Vector penalties() const;

 private:
  std::vector<double> apexes_min_;
  std::vector<double> sigmas_min_;
};

}  // namespace coelute
