#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// The regression vector of science-based calibration (Marbach 2005; Kuligowski et al. 2010):
/// b = S+ g / (g' S+ g). It responds with one to the analyte's `spectrum` g, and as little as it
/// can to everything else.
///
/// S is the identity, for the white noise of whitened data, plus `noise * noise'`. Each column of
/// `noise` is a spectrum scaled to its standard deviation. S is then never singular, which spares
/// the choice of where to cut the pseudo-inverse. Zero if `spectrum` is.
Vector sbc_vector(const Vector& spectrum, const Matrix& noise);

/// Columns for `sbc_vector` that have the covariance of the rows of `scans`, less white noise.
Matrix noise_spectra(const Matrix& scans);

}  // namespace coelute::resolve
