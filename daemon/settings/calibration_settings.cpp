#include "daemon/settings/calibration_settings.hpp"

namespace coelute::settings {
namespace {

constexpr Bounds kFraction{.at_least = 0, .at_most = 1};
constexpr Bounds kShareInPercent{.above = 0, .at_most = 100};

void declare_curve_limits(Section& keys, QcLimits& limits) {
  keys.integer("min_levels", limits.min_levels,
               "Fewer levels than this are noted. A quadratic wants one more.", {.at_least = 1});
  keys.number("min_r_squared", limits.min_r_squared, "A curve below this is noted.", kFraction);
  keys.number("max_rse_pct", limits.max_rse_pct,
              "A curve fails above this relative standard error of its standards.", kPositive);
  keys.number("standard_error_pct", limits.standard_error_pct,
              "The tolerance of a back-calculated standard.", kPositive);
  keys.number("lowest_standard_error_pct", limits.lowest_standard_error_pct,
              "The same, at the lowest level.", kPositive);
  keys.number("above_range_pct", limits.above_range_pct,
              "How far a result may lie above the top standard.", kNotNegative);
}

void declare_peak_limits(Section& keys, QcLimits& limits) {
  keys.number("unresolved_pct", limits.unresolved_pct,
              "The widest half-interval that overlap and noise alone may cause.", kPositive);
  keys.number("shape_misfit_pct", limits.shape_misfit_pct,
              "The most of a peak that the standards' shape may fail to describe.", kPositive);
  keys.interval("width_ratio", limits.width_ratio, "A peak's width over the standards'.",
                kNotNegative);
  keys.number("spectral_match", limits.spectral_match,
              "The least cosine between a peak's spectrum and the standards'.", kFraction);
  keys.number("ion_ratio_pct", limits.ion_ratio_pct,
              "MS: the largest relative deviation of a qualifier ion's ratio.", kPositive);
  keys.number("retention_shift_min", limits.retention_shift_min,
              "The largest shift from the standards' retention. It replaces the next key.",
              kPositive);
  keys.number("retention_shift_widths", limits.retention_shift_widths,
              "The largest shift, in peak widths at half height.", kPositive);
}

void declare_control_limits(Section& keys, QcLimits& limits) {
  keys.interval("internal_standard_pct", limits.internal_standard_pct,
                "An internal standard's response, against the calibration's.", kNotNegative);
  keys.interval("surrogate_recovery_pct", limits.surrogate_recovery_pct, "A surrogate's recovery.",
                kNotNegative);
  keys.texts("surrogates", limits.surrogates,
             "The surrogates that speak for a target. By default all of them.");
  keys.number("check_pct", limits.check_pct, "How far a QC sample may lie from its level.",
              kPositive);
  keys.boolean("require_closing_check", limits.require_closing_check,
               "Samples after the last QC sample need review.");
  keys.number("blank_pct", limits.blank_pct,
              "The most that a blank may hold, as a share of the reporting limit.", kPositive);
  keys.number("blank_multiple", limits.blank_multiple,
              "A sample above this many times a contaminated blank is not in doubt.",
              {.at_least = 1});
  keys.number("carryover_pct", limits.carryover_pct,
              "The share of an over-range injection assumed to reach the next. 0 assumes none.",
              {.at_least = 0, .at_most = 100});
  keys.interval("spike_recovery_pct", limits.spike_recovery_pct, "A spike's recovery.",
                kNotNegative);
  keys.number("duplicate_pct", limits.duplicate_pct,
              "The largest relative difference of a duplicate from its parent.", kPositive);
  keys.boolean("westgard", limits.westgard,
               "Apply Westgard rules to QC samples, across sequences.");
  keys.number("control_mean_pct", limits.control_mean_pct,
              "The laboratory's mean recovery of QC samples. By default from earlier ones.",
              kPositive);
  keys.number("control_sd_pct", limits.control_sd_pct,
              "Its standard deviation. By default from earlier QC samples.", kPositive);
}

void declare_suitability(Section& keys, SuitabilityLimits& limits) {
  keys.number("max_rsd_pct", limits.max_rsd_pct, "Of the responses of the replicates.", kPositive);
  keys.number("min_plates", limits.min_plates, "From the width at half height.", kPositive);
  keys.number("max_tailing", limits.max_tailing, "At 5 % of the height.", kPositive);
  keys.number("min_resolution", limits.min_resolution, "From the peak before it.", kPositive);
}

/// A flag can be made graver, and never milder.
enum class RaisedTo { review, rejected };
constexpr std::array<std::string_view, 2> spellings_of(RaisedTo) { return {"review", "rejected"}; }

void declare_severity(Section& keys, const std::string& name, Severities& severities) {
  std::optional<RaisedTo> raised;
  keys.choice(name, raised, "The least status that this flag gives.");
  const std::optional<FlagKind> kind = from_name<FlagKind>(name);
  if (!kind) {
    const auto meant = closest_spelling(name, {kNames<FlagKind>.begin(), kNames<FlagKind>.end()});
    keys.reject(name, "is no flag" + (meant ? "; did you mean \"" + *meant + "\"?" : ""));
  } else if (kind == FlagKind::pending) {
    keys.reject(name, "cannot be raised, since it only says that a run is awaited");
  } else if (raised) {
    severities[*kind] = raised == RaisedTo::review ? Status::review : Status::rejected;
  }
}

}  // namespace

void declare_levels(Section& keys, LevelOptions& options) {
  keys.choice(
      "standard_levels", options.standard_levels,
      "What the levels of a standard or QC sample mean, if its row also has a factor or a weight.");
  keys.number("injection_volume_ul", options.injection_volume_ul,
              "The volume injected, where neither the list nor the run's file states one.",
              kPositive);
}

void declare_sets(Section& keys, SetOptions& options) {
  keys.text("sets", options.use,
            "`latest`: the sequence's own standards, else the newest stored set. `all`: one global "
            "model over the stored sets. Anything else pins the set of that name.");
  if (options.use.empty()) keys.reject("sets", "must be latest, all, or the name of a set");
  keys.number("max_age_days", options.max_age_days,
              "An older set is flagged as expired. By default sets do not expire.", kPositive);
}

void declare_curve(Section& keys, CurveOptions& options) {
  keys.choice("model", options.model, "The curve's form.");
  keys.choice("weighting", options.weighting, "The weights of the standards.");
  keys.choice("limits", options.limits, "The definition of detection and quantification limits.");
  keys.number("permitted_limit", options.permitted_limit,
              "For `cc-alpha-beta`: the permitted concentration in the vial. Without it the "
              "substance counts as banned.",
              kPositive);
  keys.choice("matrix_blank", options.matrix_blank,
              "What the signal of a matrix blank among the standards means.");
  keys.choice("drift", options.drift,
              "What is done about a sensitivity that changes during a sequence.");
  keys.boolean("screen", options.screen,
               "Drop a standard that fails both the robust line and its tolerance.");
  keys.number("prior_rsd_pct", options.prior_rsd_pct,
              "The scatter expected of preparation and injection. It matters with few standards.",
              kShareInPercent);
  keys.number("between_day_rsd_pct", options.between_day_rsd_pct,
              "The change in sensitivity expected between days. A global model measures it.",
              kShareInPercent);
}

void declare_qc(Section& keys, QcLimits& limits) {
  keys.number("reporting_limit", limits.reporting_limit,
              "The lowest concentration in the vial that matters. By default the lowest standard.",
              kPositive);
  declare_curve_limits(keys, limits);
  declare_peak_limits(keys, limits);
  declare_control_limits(keys, limits);
  keys.object("suitability", "What the injections of role `suitability` must show.",
              [&](Section& inner) { declare_suitability(inner, limits.suitability); });
  keys.entries("severity", "Raises the status that a flag gives, by the flag's name.",
               [&](Section& inner, const std::string& name) {
                 declare_severity(inner, name, limits.severities);
               });
}

void declare_validation(Section& keys, ValidationLimits& limits) {
  keys.number("max_cv_pct", limits.max_cv_pct,
              "The largest coefficient of variation of the QC samples or spikes at one level.",
              kPositive);
  keys.number(
      "max_interference_pct", limits.max_interference_pct,
      "The most that a vial without the analyte may read, as a share of the lowest standard.",
      kPositive);
}

}  // namespace coelute::settings
