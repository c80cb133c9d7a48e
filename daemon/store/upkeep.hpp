#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute::store {

/// Checks SQLite's own structures, the audit trail, the raw data, and that the view shows each
/// result's newest revision. Returns a sentence for each fault.
std::vector<std::string> verify_database(Database& database);

/// Writes the database, as it is at one moment, to a new file and checks that file. Writers are
/// not held up. Returns the head of the copy's audit trail.
std::string copy_database(Database& database, const std::filesystem::path& file);

}  // namespace coelute::store
