#pragma once

#include <string>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"

namespace coelute::store {

/// The name at the head of reports. Empty if none has been set.
std::string laboratory_name(Database& database);

/// Throws `std::invalid_argument` for a name that is too long.
void set_laboratory_name(Database& database, const std::string& name, const Change& change);

}  // namespace coelute::store
