#pragma once

namespace coelute::calibration {

/// The sensitivity at one place in a sequence, relative to the curve.
struct DriftPoint {
  double position = 0;  ///< Counted in injections.
  double sensitivity = 1;
  double sd = 0;
};

}  // namespace coelute::calibration
