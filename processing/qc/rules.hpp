#pragma once

#include <span>

#include "processing/quantify/series.hpp"

namespace coelute {

/// Applies every rule to every analyte. A new rule is one file, one declaration here, one line in
/// the table of rules.cpp, and one row in docs/flags.md.
void apply_rules(std::span<Series> analytes);

// Each rule raises flags on one analyte's results. It may read what earlier rules found, for any
// analyte. A comparison with a figure that has no value is false, and so raises nothing.
void flag_run_state(Series& series);
void flag_sample_list(Series& series);
void flag_calibration(Series& series);
void flag_saturation(Series& series);
void flag_range(Series& series);
void flag_unresolved(Series& series);
void flag_identity(Series& series);
void flag_retention(Series& series);
void flag_shifted_run(Series& series);
void flag_internal_standard(Series& series);
void flag_surrogates(Series& series);
void flag_matrix_background(Series& series);
void flag_checks(Series& series);
void flag_brackets(Series& series);
void flag_westgard(Series& series);
void flag_carryover(Series& series);
void flag_blanks(Series& series);
void flag_spikes(Series& series);
void flag_duplicates(Series& series);
void flag_additions(Series& series);
void flag_wide_interval(Series& series);

/// The end of `limits` that `value` lies beyond.
inline double limit_passed(const Interval& limits, double value) {
  return value < limits.low ? limits.low : limits.high;
}

/// An uncertainty in the vial too small to matter, however small the result: one that is small
/// against the calibrated range, or not much above what noise alone causes in a standard.
double negligible_uncertainty(const Series& series);

/// Whether a peak is strong enough for its shape, position and spectrum to mean something, or
/// large enough to be reported.
bool is_judged(const Series& series, const Entry& entry);

}  // namespace coelute
