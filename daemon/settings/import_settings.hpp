#pragma once

#include "daemon/settings/section.hpp"
#include "processing/model/method.hpp"

namespace coelute::settings {

/// The keys of a method's `import` object. The method's analytes must have been read.
void declare_import(Section& keys, Method& method);

}  // namespace coelute::settings
