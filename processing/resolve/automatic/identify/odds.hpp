#pragma once

#include <cmath>

#include "processing/model/number.hpp"

// The default resolver compares explanations by their cost: minus the logarithm of their odds.

namespace coelute::resolve {

// The room that a fit has around a peak, in its standard deviations.
inline constexpr double kRoomBefore = 7;
inline constexpr double kRoomAfter = 9;

/// How far an apex in a peak table strays between runs that are aligned, in standard deviations
/// of the peak. A neighbour that is fused with it moves it by this much.
inline constexpr double kApexTolerance = 0.6;
/// Retention times differ by about this share between days, and from the times that a method
/// states.
inline constexpr double kUsualTimeError = 0.005;
/// The spectra of two unrelated compounds differ by about this much, as a tangent.
inline constexpr double kUnrelatedSpectra = 0.3;

/// A change of spectrum is seen only where it is orthogonal to the standards' spectrum. The part
/// along that spectrum alters the area unseen, and is about this share of what is seen.
inline constexpr double kUnseenChange = 0.6;

/// A reading that costs less than this above the best stays plausible. Those are odds of 1 in 33.
inline constexpr double kPlausibleMargin = 3.5;
/// Degrees of freedom of every prior on a peak's time. Peaks mostly stay, and sometimes jump.
inline constexpr double kShiftFreedom = 2;
/// The cost that another compound elutes at a given place, where an analyte would do so for free.
/// About one stretch in twenty, each one standard deviation long, holds a compound that matters.
inline constexpr double kCoelutionCost = 3.5;
/// The chance that such a compound has the analyte's very spectrum, if the analyte is there too.
inline constexpr double kIsomerChance = 0.05;

/// The cost that an unrelated compound's spectrum is within this tangent of the analyte's.
inline double stranger_spectrum_cost(double difference) {
  constexpr double kSameSpectrumChance = 0.001;
  return -std::log(std::fmin(1.0, squared(difference / kUnrelatedSpectra) + kSameSpectrumChance));
}

/// The cost of a deviation of `z` scales under Student's t with `freedom` degrees of freedom.
inline double student_cost(double z, double freedom) {
  return (freedom + 1) / 2 * std::log1p(squared(z) / freedom);
}

/// The odds that two peaks are one compound, if their spectra differ by this tangent. Noise and
/// neighbours make one compound's differ by about 0.05 in a peak table.
inline double spectral_odds(double difference) {
  const double near = squared(kUnrelatedSpectra) / (squared(difference) + squared(0.05));
  return near / (1 + squared(difference / kUnrelatedSpectra / 2));
}

}  // namespace coelute::resolve
