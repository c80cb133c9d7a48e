#pragma once

#include "processing/numeric/matrix.hpp"

namespace coelute::resolve {

/// The formula of every peak: an exponentially modified Gaussian, distorted by overload as Haarhoff
/// and Van der Linde (1966) give it, plus small free deformations called warps. Its area is always
/// one, so no change of form can stand in for amount.
using PeakForm = Eigen::Vector4d;
inline constexpr Index kShift = 0;     ///< The time of the apex without overload, in min.
inline constexpr Index kWidth = 1;     ///< The logarithm of the Gaussian's standard deviation.
inline constexpr Index kTailing = 2;   ///< The exponential's length, in standard deviations.
inline constexpr Index kOverload = 3;  ///< Positive for a sharp front, negative for a sharp rear.

/// Each warp is a Gaussian lump at its own place along the peak. A warp of 0.01 changes the core
/// by about 1 % of the peak's height, and the flanks by less.
inline constexpr Index kWarps = 14;

/// The columns of `peak_basis`: the profile, its derivatives by the form, then those by the warps.
inline constexpr Index kFirstForm = 1;
inline constexpr Index kFirstWarp = 5;
inline constexpr Index kPeakColumns = kFirstWarp + kWarps;

/// `time` is rising.
Vector peak_profile(const Vector& time, const PeakForm& form, const Vector& warp);
Matrix peak_basis(const Vector& time, const PeakForm& form, const Vector& warp);

/// The profile's sum over the scans at `time`, over its true area between them. It is one unless
/// the scans are too few for the peak. Then much of a fitted area may lie where no scan can check
/// it.
double sampled_share(const Vector& time, const PeakForm& form, const Vector& warp);

}  // namespace coelute::resolve
