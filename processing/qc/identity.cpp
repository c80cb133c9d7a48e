#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {

void flag_identity(quantify::Series& series) {
  const QcLimits& limits = series.analyte.qc;
  for (quantify::Entry& entry : series.entries) {
    if (!is_judged(series, entry)) continue;
    const Peak& peak = *entry.peak;
    if (peak.spectral_match < limits.spectral_match) {
      entry.result.raise({FlagKind::identity, Status::review, peak.spectral_match,
                          limits.spectral_match,
                          fmt::format("The peak's spectrum matches the standards' by only {:.3f}: "
                                      "compare the two before reporting it as {}.",
                                      peak.spectral_match, series.analyte.name)});
    }
    if (peak.ion_ratio_deviation_pct > limits.ion_ratio_pct) {
      entry.result.raise({FlagKind::identity, Status::review, peak.ion_ratio_deviation_pct,
                          limits.ion_ratio_pct,
                          fmt::format("An ion ratio is {:.0f} % off the standards': compare the "
                                      "spectra before reporting it as {}.",
                                      peak.ion_ratio_deviation_pct, series.analyte.name)});
    }
  }
}

}  // namespace coelute::qc
