#pragma once

#include "processing/resolve/automatic/identify/candidates.hpp"

namespace coelute::resolve {

/// The standards are aligned and regressed on the analyte's level. The matrix, and analytes whose
/// levels differ from its own, cancel out of that image, and its peaks in the search's range are
/// the candidates. `times` has one for each analyte of the method.
void search_level_image(CandidateSearch& search, const Vector& times,
                        const TabledStandards& standards);

}  // namespace coelute::resolve
