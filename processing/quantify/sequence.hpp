#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "processing/model/flag.hpp"
#include "processing/model/injection.hpp"
#include "processing/model/names.hpp"
#include "processing/model/peak.hpp"

namespace coelute::quantify {

enum class RunState {
  pending,     ///< Listed, and not yet arrived or not yet resolved.
  measured,    ///< Read. It has peaks, unless there was no calibration to resolve it with.
  missing,     ///< It never arrived.
  unreadable,  ///< Its file was refused.
  set_aside,   ///< Processing it crashed the program repeatedly.
};
constexpr std::array<std::string_view, 5> spellings_of(RunState) {
  return {"pending", "measured", "missing", "unreadable", "set_aside"};
}

/// A row of the sample list, and what became of it.
struct Measurement {
  Injection injection;
  RunState state = RunState::pending;
  std::string
      problem;  ///< Why it is awaited, unreadable or set aside. It goes into the flag's advice.
  Peaks peaks;  ///< One per analyte, or none. Their evidence is not needed.
  /// The age of the calibration when this run was injected; of a global model, its newest set's.
  std::optional<double> set_age_days;
  std::set<std::string> discarded;  ///< Of a standard or check: analytes that a reviewer ruled out.
  std::set<std::string> rejected;   ///< Analytes whose result a reviewer rejected.
  std::optional<Flag> provenance;   ///< Why the run may not be this row's.
  /// By analyte: what a person did to its peak, or why that no longer applies.
  std::map<std::string, Flag> corrections;
  /// If `Injection::replaces` names no injection that it can replace.
  std::string why_no_original;
  std::set<std::string> added_to_original;  ///< The analytes of that injection's additions.
  bool superseded = false;                  ///< A repeat has replaced it.
};

/// A check of an earlier sequence, with the same method and instrument.
struct EarlierCheck {
  std::string analyte;
  double expected = 0;      ///< `Result::expected`.
  double recovery_pct = 0;  ///< `Result::recovery_pct`.
  bool failed = false;      ///< And no reviewer has accepted it.
  bool same_sets = false;   ///< It was read from the standards that this sequence uses.
  bool rejected = false;  ///< By a reviewer: a mishap, which says nothing of the method's scatter.
  bool is_standard = false;  ///< It serves as a bracket, and has no place on a control chart.
};

/// More earlier checks than this, for one analyte, add nothing to the Westgard rules.
inline constexpr std::size_t kEarlierChecks = 120;

/// Everything about a sequence that its results depend on, besides method and calibration.
struct MeasuredSequence {
  std::vector<Measurement> injections;  ///< Every listed one, in order of injection.
  bool ended = false;                   ///< A run still pending then counts as missing.
  std::string own_set;  ///< The `Standard::set` that this sequence's standards form, if any.
  std::vector<EarlierCheck> earlier_checks;  ///< Oldest first.
  std::string why_uncalibrated;              ///< If there is no calibration, for the advice.
};

}  // namespace coelute::quantify
