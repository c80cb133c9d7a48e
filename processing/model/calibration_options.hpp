#pragma once

#include <optional>
#include <string>

namespace coelute {

/// How an analyte's curve is fitted.
struct CurveOptions {};

/// Which stored calibration sets a method uses.
struct SetOptions {
  /// `latest`, `all`, or the name of one set to pin.
  std::string use = "latest";
  /// Counted between times of injection. An older set is flagged as expired.
  std::optional<double> max_age_days;
};

}  // namespace coelute
