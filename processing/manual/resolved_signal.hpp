#pragma once

#include <optional>
#include <span>
#include <vector>

#include "processing/model/correction.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"

// A resolved compound in the signal's own unit, at one wavelength or ion.

namespace coelute::manual {

/// The part of a spectrum of `evidence` that lies in `channel`. Zero if that was not fitted.
double share_at(const Evidence& evidence, std::span<const float> spectrum, Detector detector,
                Channel channel);

/// The area of a profile of `evidence`, which is summed over the channels.
double summed_area(const Evidence& evidence, std::span<const float> profile);

/// Where a profile of `evidence` rises from the baseline, and where it has returned to it.
Interval extent_of(const Evidence& evidence, std::span<const float> profile);

/// The channel of each cell of the spectra of `evidence`.
std::vector<Channel> channels_of(const Evidence& evidence);

/// The quantifier ion if the method names one, or else where the standards' spectrum is highest.
Channel main_channel(const Analyte& analyte, const Evidence& evidence);

/// The `integral` at `channel` that one unit of the resolver's area stands for. `standards` are the
/// analyte's peaks in a few standards, with their evidence. None if it hardly shows there.
std::optional<double> signal_per_area(std::span<const Peak> standards, Detector detector,
                                      Channel channel);

}  // namespace coelute::manual
