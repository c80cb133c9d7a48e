#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {

void flag_saturation(quantify::Series& series) {
  for (quantify::Entry& entry : series.entries) {
    if (!entry.peak || !entry.peak->saturated) continue;
    entry.result.raise({FlagKind::saturation, Status::review, kNoValue,
                        series.method.signal.saturation.value_or(kNoValue),
                        "The detector was saturated under this peak: dilute and inject again."});
  }
}

}  // namespace coelute::qc
