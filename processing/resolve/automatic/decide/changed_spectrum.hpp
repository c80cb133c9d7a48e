#pragma once

#include <vector>

#include "processing/resolve/automatic/decide/witness.hpp"

namespace coelute::resolve {

/// For a window that fails the target test. It weighs the readings `as_learned`, in which the
/// spectrum is the standards', against those of a `changed` spectrum, and adds the reading that the
/// peak is another compound. Each list has its likeliest first, and `changed` may be empty.
std::vector<Explanation> weigh_spectrum_change(std::vector<Explanation> as_learned,
                                               std::vector<Explanation> changed,
                                               const Target& target, Witnesses witnesses);

}  // namespace coelute::resolve
