#include "processing/manual/corrected_peak.hpp"

#include <fmt/core.h>

#include <cmath>

#include "processing/manual/resolved_signal.hpp"
#include "processing/model/transition.hpp"

namespace coelute::manual {

std::optional<Peak> corrected_peak(const Peak& automatic, const Correction& correction,
                                   std::span<const Peak> standards, Detector detector) {
  const std::optional<double> response = signal_per_area(standards, detector, correction.channel);
  if (!response || automatic.outcome == Outcome::not_covered) return std::nullopt;
  const Peak& standard = standards.front();
  const double usual_min = finite_or(automatic.retention_min - automatic.retention_shift_min,
                                     standard.retention_min - standard.retention_shift_min);
  const bool integrated = std::isfinite(correction.limits.low);
  const double sd = correction.integral_sd / *response;
  // The figures of the fit's shape stay without a value: a person has judged the shape.
  return Peak{
      .outcome = Outcome::resolved,
      .algorithm = kManualAlgorithm,
      .reason = describe(correction, detector),
      .area = correction.integral / *response,
      .area_sd = sd,
      .blank_sd = integrated ? sd : std::fmin(sd, automatic.blank_sd),
      .signal_to_noise = correction.signal_to_noise,
      .retention_min = correction.apex_min,
      .retention_shift_min = correction.apex_min - usual_min,
      .retention_sd_min = standard.retention_sd_min,
      .width_min = standard.width_min,
      .spectral_match = correction.spectral_match,
      .ion_ratio_deviation_pct = correction.ion_ratio_deviation_pct,
      .interferents = automatic.interferents,
      // A channel is integrated only where it is not saturated.
      .saturated = automatic.saturated && !integrated && correction.kind != CorrectionKind::absent,
      .truncated = automatic.truncated,
      .other_candidate_min = automatic.other_candidate_min,
      .apex_min = correction.apex_min,
      .half_height_width_min = correction.half_height_width_min,
      .tailing = correction.tailing};
}

std::string channel_name(Channel channel, Detector detector) {
  const double value = channel.value;
  if (detector == Detector::single) return "its one channel";
  if (detector == Detector::ms) {
    if (!are_transitions({value})) return fmt::format("m/z {:g}", value);
    return fmt::format("{:.0f}>{:.0f}", std::floor(value),
                       (value - std::floor(value)) * kProductScale);
  }
  if (std::isnan(channel.excitation_nm)) return fmt::format("{:.4g} nm", value);
  return fmt::format("{:.4g} nm, excited at {:.4g} nm", value, channel.excitation_nm);
}

std::string describe(const Correction& correction, Detector detector) {
  switch (correction.kind) {
    case CorrectionKind::other_reading:
      return "chose the other reading of the peak";
    case CorrectionKind::other_peak:
      return fmt::format("chose the peak at {:.3f} min", correction.apex_min);
    case CorrectionKind::absent:
      return "marked the analyte as not present";
    case CorrectionKind::undone:
      return "went back to the automatic result";
    case CorrectionKind::limits:
      break;
  }
  return fmt::format(
      "integrated the peak from {:.3f} to {:.3f} min{}{}", correction.limits.low,
      correction.limits.high,
      detector == Detector::single ? "" : " at " + channel_name(correction.channel, detector),
      correction.baseline == Baseline::drop ? ", with a drop line" : "");
}

}  // namespace coelute::manual
