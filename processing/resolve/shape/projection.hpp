#pragma once

#include <span>

#include "processing/numeric/matrix.hpp"

namespace coelute {

/// A run's window split in two: the part along the analytes' spectra, and the part that they
/// cannot explain. The second shows only interferents and background, so its singular vectors give
/// their number and time profiles with no model. Everything is in units of the noise.
struct Projection {
  Vector time;
  Matrix along;           ///< Scans x directions that span the analytes' spectra.
  Vector along_variance;  ///< Per scan: noise, and what no bilinear model describes.
  Vector noise_variance;  ///< The noise alone.
  Matrix loadings;        ///< Directions x analytes: the spectra in those directions.

  Matrix foreign;           ///< Scans x interferents: their profiles, with a straight line removed.
  Matrix foreign_spectra;   ///< Channels x interferents, orthonormal, and to the analytes.
  Vector foreign_variance;  ///< Per scan.
  Vector foreign_strength;  ///< Each singular value over the largest that noise would give.
  Vector foreign_reality;   ///< Near one for a compound, near zero for a flaw of the detector.
  Index foreign_channels = 0;  ///< How many dimensions were left in which to see interferents.

  /// An interferent also has signal along the analytes' spectra, a multiple of its profile called
  /// its leak. Interferents with one spectrum have one leak, in whichever run: the leaks are
  /// `leak_link` times a vector common to the runs, plus a part with covariance `leak_slack`.
  Matrix leak_link;
  Matrix leak_slack;
};

/// Splits the whitened `signal`, whose cells have `variance`, by the whitened `spectra`.
/// `interferents` fixes their number if it is not negative.
Projection project(const Vector& time, const Matrix& signal, const Matrix& variance,
                   const Matrix& spectra, Index interferents = -1);

/// Ties together the leaks of runs that have the same channels.
void link_interferents(std::span<Projection* const> runs);

}  // namespace coelute
