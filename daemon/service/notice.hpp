#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/service/monitor.hpp"

namespace coelute {

/// What the daemon posts on its lock for `coelute status`, since the database may be the trouble.
struct Notice {
  struct Incomplete {
    std::string instrument;
    std::string file;
  };
  std::vector<Trouble> troubles;  ///< The grave ones first.
  std::vector<Incomplete> incomplete;
};

/// A line for each entry, so that a notice can be cut short.
std::string write_notice(const ServiceStatus& status);

Notice read_notice(std::string_view text);

}  // namespace coelute
