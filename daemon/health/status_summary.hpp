#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/health/monitor.hpp"

namespace coelute::health {

/// The daemon's troubles, as it writes them into its lock file for `coelute status`. They are not
/// kept in the database, because the database may be what has failed.
struct StatusSummary {
  struct Incomplete {
    std::string instrument;
    std::string file;
  };
  std::vector<Trouble> troubles;  ///< The grave ones first.
  std::vector<Incomplete> incomplete;
};

/// One line for each entry, so that the text can be cut between any two lines.
std::string write_status_summary(const ServiceStatus& status);

StatusSummary read_status_summary(std::string_view text);

}  // namespace coelute::health
