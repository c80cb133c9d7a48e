#pragma once

#include <string>
#include <string_view>

#include "processing/model/flag.hpp"
#include "processing/model/method.hpp"

namespace coelute {

/// What the dashboard and the reports call a flag.
std::string_view title_of(FlagKind kind);

/// Never `usual`. A flag that passes on another's figures takes this with them.
FlagUnit settled_unit(const Flag& flag);

/// The unit of the flag's value and limit, in an injection of this role. Empty for a plain ratio,
/// and for a flag that has neither figure.
std::string unit_of(const Flag& flag, const Method& method, Role role);

}  // namespace coelute
