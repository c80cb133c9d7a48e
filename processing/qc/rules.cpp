#include "processing/qc/rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace coelute::qc {
namespace {

/// In order: the run, then its peaks, then the controls in its vial, then other injections.
constexpr std::array kRules{
    flag_run_state,  //
    flag_provenance,
    flag_corrections,
    flag_sample_list,
    flag_calibration,
    flag_preparation,
    flag_injection_volume,
    flag_saturation,
    flag_range,
    flag_unresolved,
    flag_identity,
    flag_retention,
    flag_shifted_run,
    flag_internal_standard,
    flag_surrogates,
    flag_matrix_background,
    flag_checks,
    flag_brackets,
    flag_failed_standards,
    drop_drift_beside_failures,
    flag_open_brackets,
    flag_suitability,
    flag_westgard,
    flag_carryover,
    flag_blanks,
    flag_spikes,
    flag_duplicates,
    flag_additions,
    flag_wide_interval,
};

}  // namespace

void apply_rules(std::span<quantify::Series> analytes) {
  for (const auto rule : kRules) {
    for (quantify::Series& series : analytes) rule(series);
  }
}

Flag not_compared(FlagKind kind, const quantify::Entry& control) {
  return {
      kind, Status::review, kNoValue, kNoValue,
      fmt::format("The {} {} has no result to compare with: correct its row of the sample list.",
                  name_of(control.role()), control.label())};
}

std::string remedy_for_pair(const quantify::Entry& one, const quantify::Entry& other,
                            const std::string& usual) {
  for (const quantify::Entry* entry : {&one, &other}) {
    if (entry->result.has(FlagKind::internal_standard))
      return fmt::format("look at the internal standard of {} first", entry->label());
  }
  return usual;
}

double negligible_uncertainty(const quantify::Series& series) {
  const quantify::AnalyteCalibration* calibration = series.calibration;
  const double of_reporting_limit = series.reporting_limit() / 2;
  if (!calibration) return std::isnan(of_reporting_limit) ? 0 : of_reporting_limit;
  const double of_noise =
      5 * calibration->blank_sd / calibration->curve.slope_at(calibration->lowest);
  if (series.analyte.qc.reporting_limit) return std::max(of_reporting_limit, of_noise);
  return std::max(std::min(of_reporting_limit, calibration->highest / 20), of_noise);
}

bool is_judged(const quantify::Series& series, const quantify::Entry& entry) {
  if (!entry.detected()) return false;
  if (!series.is_target() && !(entry.result.expected > 0)) return false;
  const double negligible = negligible_uncertainty(series);
  return entry.result.in_vial > (entry.quantified() ? negligible / 2 : 2 * negligible);
}

}  // namespace coelute::qc
