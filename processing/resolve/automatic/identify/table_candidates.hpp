#pragma once

#include "processing/resolve/automatic/identify/candidates.hpp"

namespace coelute::resolve {

/// Takes for candidates the compounds of the top standard's ion table that rise with the analyte's
/// level. `times` has one for each analyte of the method.
void search_ion_table(CandidateSearch& search, const Vector& times,
                      const TabledStandards& standards);

/// The cells of the strongest `count` ions of `spectrum`, in rising order.
Indices strongest_ions(const Vector& spectrum, std::size_t count);

}  // namespace coelute::resolve
