#pragma once

#include <string>
#include <vector>

#include "processing/resolve/common/standards.hpp"

namespace coelute::resolve {

/// Water's Raman band is the same in every dilute sample, so its height shows the gain, the lamp
/// and the integration time with which a matrix was measured (Lawaetz and Stedmon 2009).
class RamanGain {
 public:
  RamanGain() = default;
  RamanGain(const std::vector<StandardRun>& standards, const signal::ChannelGrid& grid);

  /// Why `run` was not measured as the standards were. Empty if it was, or if they show no band.
  std::string mismatch(const signal::GriddedRun& run, const signal::ChannelGrid& grid) const;

 private:
  Interval heights_{kNoValue, kNoValue};  ///< In the standards and blanks.
};

}  // namespace coelute::resolve
