#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "processing/numeric/matrix.hpp"
#include "processing/resolve/common/peak_form.hpp"

namespace coelute::resolve {

/// Measured runs have many components of about this share of the signal that are no compounds.
inline constexpr double kArtefactSize = 0.05;

/// A peak with the spectrum of member `like` that several runs of a batch have at one place.
struct RecurringPeak {
  Index like = 0;
  PeakForm form;  ///< In a run that has not moved.

  bool is_at(double time_min) const {
    constexpr double kSamePlace = 0.4;  // In its standard deviations.
    return std::abs(time_min - form(kShift)) < kSamePlace * std::exp(form(kWidth));
  }
};

/// A run's window split in two: the part along the analytes' spectra, and the part that they
/// cannot explain. The second shows only interferents and background, so its singular vectors give
/// their number and time profiles with no model. Everything is in units of the noise.
struct Projection {
  Vector time;
  Matrix directions;  ///< Channels x directions: orthonormal, and spanning the analytes' spectra.
  Matrix along;       ///< Scans x directions.
  Vector along_variance;  ///< Per scan: noise, and what no bilinear model describes.
  Vector noise_variance;  ///< The noise alone.
  Matrix loadings;        ///< Directions x analytes: the spectra in those directions.

  Matrix interferents;  ///< Scans x interferents: their profiles, with a straight line removed.
  Matrix interferent_spectra;   ///< Channels x interferents. Orthonormal, and orthogonal to the
                                ///< analytes.
  Vector interferent_variance;  ///< Per scan.
  Vector interferent_strength;  ///< Each singular value over the largest that noise would give.
  double artefact_size = kArtefactSize;
  Vector compound_weight;    ///< Near one for a compound, near zero for an artefact.
  Index spare_channels = 0;  ///< How many dimensions were left in which to see interferents.

  /// An interferent also has signal along the analytes' spectra. That signal is a multiple of its
  /// profile, and the multiple is called its crosstalk. Interferents with the same spectrum have
  /// the same crosstalk in every run. So a run's crosstalk is `crosstalk_link` times a vector
  /// common to all the runs, plus a part of its own with covariance `crosstalk_covariance`.
  Matrix crosstalk_link;
  Matrix crosstalk_covariance;
  double crosstalk_sd = 0;  ///< The scale of both.

  bool linked = false;  ///< Until then, all of the crosstalk is the run's own.

  /// The batch holds a compound with nearly an analyte's spectrum.
  bool has_similar_compound = false;
  std::vector<RecurringPeak> recurring;

  /// From 0 on one channel to 1: how well a compound with another spectrum would show.
  double spectral_power() const;
  bool sees_spectra() const { return spectral_power() >= 1; }
  /// The range of the signal along the analytes' spectra.
  double tallest() const;
};

/// Splits the whitened `signal`, whose cells have `variance`, by the whitened `spectra`.
/// `fixed_count` sets the number of interferents if it is not negative.
Projection project(const Vector& time, const Matrix& signal, const Matrix& variance,
                   const Matrix& spectra, Index fixed_count = -1,
                   double artefact_size = kArtefactSize);

/// Sets `interferent_strength` and `compound_weight` from the interferents' profiles.
void weigh_interferents(Projection& run);

/// Finds the spectra that the interferents of `runs` have in common, and links the crosstalk of
/// every one of `all` to them. They have the same channels.
void link_interferents(std::span<const Projection* const> runs, std::span<Projection* const> all);

}  // namespace coelute::resolve
