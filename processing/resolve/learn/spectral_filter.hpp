#pragma once

#include <vector>

#include "processing/resolve/learn/cluster.hpp"

namespace coelute::resolve {

/// Spectral directions that respond to the analytes, and not to the other compounds in the
/// standards. Those are the standards' matrix, and whatever remains in each run once the analytes'
/// time profiles are taken out. The matrix must be included. Without it, a profile that is biased
/// towards a matrix peak hides part of that peak, the filter passes that part, and the bias grows.
///
/// `profiles` has a matrix per run, with a column for each analyte that the run holds.
Matrix spectral_filter(const Cluster& cluster, const std::vector<Matrix>& profiles,
                       const Matrix& analyte_spectra, const Matrix& matrix_spectra);

}  // namespace coelute::resolve
