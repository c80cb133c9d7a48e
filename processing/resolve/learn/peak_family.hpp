#pragma once

#include <vector>

#include "processing/resolve/shape/peak_shape.hpp"

namespace coelute::resolve {

/// A parametric first model of neighbouring peaks, a split Pearson VII. Each peak has its own time
/// and width, and all share the asymmetry and the weights of front and tail. The free shapes start
/// from it. It decides the result only where the standards cannot divide two fused peaks.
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

}  // namespace coelute::resolve
