#pragma once

#include <map>
#include <string>
#include <vector>

#include "daemon/base/json.hpp"
#include "daemon/store/sequences.hpp"

namespace coelute::views {

/// Why a vial is to be repeated.
struct RepeatCause {
  std::string flag;    ///< Empty for a reviewer's rejection of a result that had none.
  std::string reason;  ///< The reviewer's, if there is one.
  std::vector<std::string> analytes;
  store::Id result_id = 0;  ///< The first with this cause.
};

struct Repeat {
  store::Id injection_id = 0;
  int position = 0;
  Injection injection;  ///< With the name, factor and weights that its results had.
  /// None for a vial that only comes along: a sample goes with its spike, duplicate or additions.
  std::vector<RepeatCause> causes;
  double dilution = 1;  ///< Suggested, on top of any that it had.
  /// The first injection of those that go together, and so are diluted alike.
  store::Id group = 0;
};

/// In the order of the list.
std::vector<Repeat> repeats_of(store::Database& database, store::Id sequence_id);

base::Json repeats_json(const std::vector<Repeat>& repeats);

/// Such as "Above the calibrated range: caffeine".
std::string causes_in_words(const Repeat& repeat);

struct RepeatChoices {
  std::map<store::Id, double> dilutions;  ///< By group, in place of the suggestions.
  bool controls = true;  ///< A blank and a QC sample before the vials, and a QC sample after them.
};

/// A sequence.csv whose rows replace the originals. Throws `std::invalid_argument` if no repeat is
/// owed, or for a dilution that is not a number from 1 up.
std::string repeat_list_csv(store::Database& database, store::Id sequence_id,
                            const RepeatChoices& choices);

}  // namespace coelute::views
