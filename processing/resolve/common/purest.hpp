#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// Up to `count` rows of `data` that come nearest to holding one compound each, as non-negative
/// unit columns. Each is the most unlike those before it and the `known` spectra.
///
/// SIMPLISMA (Windig and Guilment 1991) in its geometric form: rows are scaled to equal length,
/// with an offset that keeps weak, noisy ones short, and chosen by successive projection.
Matrix purest_spectra(const Matrix& data, Index count, const Matrix& known);

}  // namespace coelute::resolve
