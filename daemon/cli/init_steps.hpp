#pragma once

#include <string>
#include <vector>

#include "daemon/setup/survey.hpp"

// The steps of `init` that take their answers from options, or on a terminal from questions.

namespace coelute::cli {

struct ListAnswers {
  std::vector<std::string> roles;   ///< PATTERN=ROLE.
  std::vector<std::string> levels;  ///< PATTERN=NUMBER, or PATTERN:ANALYTE=NUMBER.
  bool asking = false;
};

/// Settles the roles, and each run's one level for all its analytes. Prints the list.
void settle_list(setup::ListDraft& list, const ListAnswers& answers);

/// Prints the peaks, and names them by `options` of the form NUMBER=NAME.
void name_peaks(setup::Survey& survey, const std::vector<std::string>& options, bool asking);

/// The list's columns that no peak has been named after.
std::vector<std::string> unplaced_analytes(const setup::Survey& survey);

/// The rows, with a level for each named peak. An internal standard is the same in every vial, so
/// it needs none.
std::vector<Injection> rows_with_levels(const setup::ListDraft& list, const setup::Survey& survey,
                                        const ListAnswers& answers,
                                        const std::string& internal_standard);

}  // namespace coelute::cli
