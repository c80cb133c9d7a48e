#pragma once

#include <string>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute {

/// Something that needs a person, or time. It clears by itself when its cause does.
struct Trouble {
  std::string subject;  ///< Such as "lc-1: inbox".
  std::string message;
  Instant since{};
  bool grave = false;  ///< Runs are not being processed, or results not handed over.

  bool operator==(const Trouble&) const = default;
};

/// The daemon keeps a copy of its troubles in the database, for `coelute status`.
void save_troubles(Database& database, const std::vector<Trouble>& troubles);
std::vector<Trouble> saved_troubles(Database& database);

}  // namespace coelute
