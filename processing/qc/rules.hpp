#pragma once

#include <span>
#include <string>

#include "processing/quantify/series.hpp"

namespace coelute::qc {

/// Applies every rule to every analyte. A new rule is one file, one declaration here, one line in
/// the table of rules.cpp, and one row in docs/flags.md.
void apply_rules(std::span<quantify::Series> analytes);

// Each rule raises flags on one analyte's results. It may read what earlier rules found, for any
// analyte. A comparison with a figure that has no value is false, and so raises nothing.
void flag_run_state(quantify::Series& series);
void flag_provenance(quantify::Series& series);
void flag_corrections(quantify::Series& series);
void flag_sample_list(quantify::Series& series);
void flag_preparation(quantify::Series& series);
void flag_injection_volume(quantify::Series& series);
void flag_calibration(quantify::Series& series);
void flag_saturation(quantify::Series& series);
void flag_range(quantify::Series& series);
void flag_unresolved(quantify::Series& series);
void flag_identity(quantify::Series& series);
void flag_retention(quantify::Series& series);
void flag_shifted_run(quantify::Series& series);
void flag_internal_standard(quantify::Series& series);
void flag_surrogates(quantify::Series& series);
void flag_matrix_background(quantify::Series& series);
void flag_checks(quantify::Series& series);
void flag_brackets(quantify::Series& series);
void flag_failed_standards(quantify::Series& series);
void drop_drift_beside_failures(quantify::Series& series);
void flag_open_brackets(quantify::Series& series);
void flag_suitability(quantify::Series& series);
void flag_westgard(quantify::Series& series);
void flag_carryover(quantify::Series& series);
void flag_blanks(quantify::Series& series);
void flag_spikes(quantify::Series& series);
void flag_duplicates(quantify::Series& series);
void flag_additions(quantify::Series& series);
void flag_wide_interval(quantify::Series& series);

/// The end of `limits` that `value` lies beyond.
inline double limit_passed(const Interval& limits, double value) {
  return value < limits.low ? limits.low : limits.high;
}

/// For the parent of a spike or duplicate whose own preparation is incomplete.
Flag not_compared(FlagKind kind, const quantify::Entry& control);

/// What to do when two vials disagree: `usual`, unless an internal standard explains it.
std::string remedy_for_pair(const quantify::Entry& one, const quantify::Entry& other,
                            const std::string& usual);

/// The most that a blank may hold, in the vial.
double blank_limit(const quantify::Series& series);

/// Whether a vial that should hold none of the analyte clearly holds more than `blank_limit`.
bool exceeds_blank_limit(const quantify::Series& series, const quantify::Entry& entry);

/// An uncertainty in the vial too small to matter, however small the result: one that is small
/// against the calibrated range, or not much above what noise alone causes in a standard.
double negligible_uncertainty(const quantify::Series& series);

/// Whether a peak is strong enough for its shape, position and spectrum to mean something, or
/// large enough to be reported.
bool is_judged(const quantify::Series& series, const quantify::Entry& entry);

}  // namespace coelute::qc
