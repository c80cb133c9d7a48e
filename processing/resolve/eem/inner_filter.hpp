#pragma once

#include "processing/resolve/eem/landscape_fit.hpp"

namespace coelute::resolve {

/// Fits the primary inner-filter effect: each fluorophore absorbs the exciting light as its
/// excitation spectrum and its amount say, which dims them all. Only its strength is unknown, and
/// the way in which it bends the spectra shows that. Sets the transmission and the scores of `fit`.
///
/// The standards were dimmed too, so the transmission is relative to theirs, and may exceed one.
void fit_inner_filter(LandscapeFit& fit, const Fluorophores& known);

}  // namespace coelute::resolve
