#pragma once

#include <span>
#include <stdexcept>

#include "processing/model/correction.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"

namespace coelute::manual {

/// A correction that cannot be made. The message is for the person who asked for it.
class CorrectionError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// One analyte in one run. The peaks have their evidence, and come from one resolver.
struct Subject {
  const Method& method;
  const Analyte& analyte;
  const Run& run;
  const Peak& automatic;
  std::span<const Peak> standards;  ///< The largest first.
};

/// Throws `CorrectionError`.
Correction measure_correction(const Subject& subject, const CorrectionRequest& request);

}  // namespace coelute::manual
