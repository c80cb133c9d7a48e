#pragma once

#include <array>

#include "processing/model/names.hpp"
#include "processing/model/number.hpp"
#include "processing/model/resolve_options.hpp"

namespace coelute {

/// One wavelength or ion of a run. Without a value it is left to the program.
struct Channel {
  double value = kNoValue;          ///< nm or m/z.
  double excitation_nm = kNoValue;  ///< Only for EEM scans.
};

enum class CorrectionKind {
  other_reading,  ///< The rival that the resolver stored.
  other_peak,     ///< Another resolved compound, or another peak of the chromatogram.
  limits,         ///< The chromatogram's area between two times.
  absent,         ///< The peak is another compound, and the analyte is not there.
  undone,         ///< Back to the automatic result.
};
constexpr std::array<std::string_view, 5> spellings_of(CorrectionKind) {
  return {"other_reading", "other_peak", "limits", "absent", "undone"};
}

/// The baseline under a peak that is integrated between limits.
enum class Baseline {
  valley,  ///< Straight from the signal at one limit to the signal at the other.
  drop,    ///< Level with the lower of the two, for a peak that is fused with another.
};
constexpr std::array<std::string_view, 2> spellings_of(Baseline) { return {"valley", "drop"}; }

/// What a person asks for.
struct CorrectionRequest {
  CorrectionKind kind = CorrectionKind::limits;
  Channel channel;
  Interval limits{kNoValue, kNoValue};  ///< In min, for `limits`.
  Baseline baseline = Baseline::valley;
  double apex_min = kNoValue;  ///< Roughly, for `other_peak`.
};

/// What that request measures in the run. Each resolver has its own unit of area, so the amount is
/// kept in the signal's unit. It then holds under any later calibration.
struct Correction {
  CorrectionKind kind = CorrectionKind::limits;
  Channel channel;
  Interval limits{kNoValue, kNoValue};  ///< Only if the chromatogram was integrated.
  Baseline baseline = Baseline::valley;
  double integral = kNoValue;  ///< At `channel`, in the signal's unit times min.
  double integral_sd = kNoValue;

  // As in `Peak`.
  double apex_min = kNoValue;
  double half_height_width_min = kNoValue;
  double tailing = kNoValue;
  double signal_to_noise = kNoValue;
  double spectral_match = kNoValue;
  double ion_ratio_deviation_pct = kNoValue;
};

}  // namespace coelute
