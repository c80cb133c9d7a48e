#pragma once

#include <vector>

#include "processing/resolve/learn/chain.hpp"

namespace coelute {

/// Directions that see the analytes and are blind to the other spectra in the standards: those of
/// their matrix, and whatever remains once the analytes' time profiles are taken out of each run.
/// The second kind alone would not do. A profile that leans towards a matrix peak hides part of it,
/// the filter lets that part through, and the profile leans further.
///
/// `profiles` has a matrix per run, with a column for each analyte that the run holds.
Matrix spectral_filter(const Chain& chain, const std::vector<Matrix>& profiles,
                       const Matrix& analyte_spectra, const Matrix& matrix_spectra);

}  // namespace coelute
