#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "processing/model/flag.hpp"
#include "processing/model/resolve_options.hpp"

namespace coelute {

/// What the injections of role `suitability` must show. The figures are those of USP <621>.
struct SuitabilityLimits {
  std::optional<double> max_rsd_pct;
  std::optional<double> min_plates;
  std::optional<double> max_tailing;
  std::optional<double> min_resolution;

  bool any() const { return max_rsd_pct || min_plates || max_tailing || min_resolution; }
};

/// The validation report's own acceptance criteria. Its others are the `QcLimits`.
struct ValidationLimits {
  double max_cv_pct = 15;            ///< Of the QC samples or spikes at one level (ICH M10).
  double max_interference_pct = 20;  ///< Of the lowest standard, in a vial without the analyte.
};

/// The least status that each of these flags gives a result.
using Severities = std::map<FlagKind, Status>;

/// The limits behind an analyte's flags. docs/flags.md gives the rules and their sources.
/// Concentrations are those in the vial.
struct QcLimits {
  /// The lowest concentration that matters. By default the lowest standard.
  std::optional<double> reporting_limit;

  // The calibration.
  int min_levels = 5;
  double min_r_squared = 0.99;
  double max_rse_pct = 20;         ///< Relative standard error of the back-calculated standards.
  double standard_error_pct = 20;  ///< Of one back-calculated standard.
  double lowest_standard_error_pct = 30;
  double above_range_pct = 10;

  // The peak.
  double unresolved_pct = 20;  ///< Half-width of the interval that the resolution alone causes.
  double shape_misfit_pct = 10;
  Interval width_ratio{0.6, 1.6};
  double spectral_match = 0.95;
  double ion_ratio_pct = 30;
  std::optional<double> retention_shift_min;  ///< By default it follows the standards' peaks.
  double retention_shift_widths = 1.5;

  // The controls.
  Interval internal_standard_pct{50, 200};
  Interval surrogate_recovery_pct{70, 130};
  std::vector<std::string>
      surrogates;  ///< Those whose recovery applies to this analyte. Empty for all.
  double check_pct = 20;
  bool require_closing_check = false;
  double blank_pct = 50;       ///< Of the reporting limit.
  double blank_multiple = 10;  ///< A sample above this many times the blank is not in doubt.
  double carryover_pct = 0.5;  ///< Assumed to pass from an over-range injection to the next.
  Interval spike_recovery_pct{70, 130};
  double duplicate_pct = 30;
  bool westgard = true;
  /// The laboratory's own figures for the recovery of checks. By default from earlier checks.
  std::optional<double> control_mean_pct;
  std::optional<double> control_sd_pct;

  SuitabilityLimits suitability;
  Severities severities;
};

}  // namespace coelute
