#pragma once

#include "processing/resolve/automatic/fit/observation.hpp"

namespace coelute::resolve {

/// Leaves out of `seen` the ions that another compound of this run disturbs, and compares the
/// ratios of the named ions with the standards'. `region` has one member, on its own ions.
void keep_clean_ions(Observation& seen, const Region& region, const OwnIons& ions);

}  // namespace coelute::resolve
