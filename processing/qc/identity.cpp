#include <fmt/format.h>

#include "processing/qc/rules.hpp"

namespace coelute::qc {

void flag_identity(quantify::Series& series) {
  const QcLimits& limits = series.analyte.qc;
  for (quantify::Entry& entry : series.entries) {
    if (!is_judged(series, entry)) continue;
    const Peak& peak = *entry.peak;
    if (std::isfinite(peak.other_candidate_min)) {
      entry.result.raise(
          {FlagKind::identity, Status::review, peak.other_candidate_min, peak.retention_min,
           fmt::format("The standards have peaks at {:.4g} and {:.4g} min, and either could be {}: "
                       "give it a window_min that holds only the right one.",
                       peak.retention_min - peak.retention_shift_min, peak.other_candidate_min,
                       series.analyte.name),
           FlagUnit::minutes});
    }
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
                                      peak.ion_ratio_deviation_pct, series.analyte.name),
                          FlagUnit::percent});
    }
  }
}

}  // namespace coelute::qc
