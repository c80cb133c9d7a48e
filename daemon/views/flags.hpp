#pragma once

#include "daemon/base/json.hpp"
#include "processing/model/method.hpp"

namespace coelute::views {

/// The title of each flag, by its name.
base::Json flag_titles();

/// Gives stored flags their `title`, and their `unit` where an earlier release stored none.
void complete_flags(base::Json& flags, const Method& method, Role role);

}  // namespace coelute::views
