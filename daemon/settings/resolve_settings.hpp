#pragma once

#include "daemon/settings/section.hpp"
#include "processing/model/resolve_options.hpp"

namespace coelute::settings {

/// The keys of a `resolve` object, in a method or in one of its analytes.
void declare_resolve(Section& keys, ResolveOptions& options);

/// The keys of a method's `signal` object.
void declare_signal(Section& keys, SignalOptions& options);

}  // namespace coelute::settings
