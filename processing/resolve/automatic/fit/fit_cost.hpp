#pragma once

#include "processing/resolve/automatic/fit/run_fit.hpp"

// What a fit costs for the peaks and steps that it has assumed.
namespace coelute::resolve {

/// What a free peak's area, place and width gain from noise alone.
inline constexpr double kChanceGain = 2;

/// Of look-alike `j`, in standard deviations.
double distance_from_member(const RunFit& fit, Index j);

/// True if `peak`, one of `fit`, is that `recurring` look-alike.
bool is_recurring(const RunFit& fit, const FittedPeak& peak, const RecurringPeak& recurring);

/// True if the interferents have the profile of look-alike `j`, rather than that of the whole peak.
/// Then its spectrum differs a little from its member's, and it is another compound.
bool shows_own_spectrum(const RunFit& fit, Index j);

/// How unlikely it is that look-alike `j` is another compound, going by this run alone.
double other_compound_cost(const RunFit& fit, Index j);

/// How much less look-alike `j` costs because other runs of the batch have it too.
double gain_of_recurring(const RunFit& fit, Index j);

/// All that look-alike `j` adds to the cost of the fit itself.
double look_alike_cost(const RunFit& fit, Index j);

/// The cost of the fit, plus that of all it has assumed.
double total_cost(const RunFit& fit);

}  // namespace coelute::resolve
