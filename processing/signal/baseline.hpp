#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::signal {

/// Legendre polynomials of degree 0 to `degree` over the span of `time`, one per column.
Matrix polynomial_basis(const Vector& time, Index degree);

/// A smooth background under the peaks of every channel of `signal`.
///
/// Asymmetric least squares (Eilers 2003), with one departure: all channels share the weights,
/// which come from their sum. The background then stays a linear mixture of measured spectra, and
/// subtracting it keeps the data bilinear. `stiffness_scans` is the shortest stretch over which it
/// can bend, and should be several peak widths.
Matrix penalised_baseline(const Matrix& signal, double stiffness_scans);

/// Like `penalised_baseline`, but dips do not drag it down. It starts from a running median and
/// settles where most scans lie.
Matrix robust_baseline(const Matrix& signal, double stiffness_scans);

}  // namespace coelute::signal
