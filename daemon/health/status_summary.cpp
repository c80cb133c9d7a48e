#include "daemon/health/status_summary.hpp"

#include <fmt/core.h>

#include <array>
#include <sstream>

#include "daemon/base/clock.hpp"
#include "daemon/base/log.hpp"

namespace coelute::health {

std::string write_status_summary(const ServiceStatus& status) {
  constexpr std::size_t kLongestMessage = 2000;
  std::string text;
  for (const bool grave : {true, false}) {
    for (const auto& [subject, trouble] : status.troubles) {
      if (trouble.grave != grave) continue;
      text += fmt::format("{}\t{}\t{}\t{}\n", grave ? "error" : "warning", base::printable(subject),
                          base::printable(trouble.message.substr(0, kLongestMessage)),
                          base::to_timestamp(trouble.since));
    }
  }
  for (const auto& [name, instrument] : status.instruments) {
    for (const std::string& file : instrument.incomplete) {
      text += fmt::format("incomplete\t{}\t{}\n", base::printable(name), base::printable(file));
    }
  }
  return text;
}

StatusSummary read_status_summary(std::string_view text) {
  StatusSummary summary;
  std::istringstream lines{std::string(text)};
  for (std::string line; std::getline(lines, line);) {
    std::array<std::string, 4> cells;
    std::istringstream row(line);
    for (std::string& cell : cells) std::getline(row, cell, '\t');
    if (cells[0] == "incomplete") {
      summary.incomplete.push_back({cells[1], cells[2]});
    } else if (const auto since = base::from_timestamp(cells[3])) {
      summary.troubles.push_back({cells[1], cells[2], *since, cells[0] == "error"});
    }
  }
  return summary;
}

}  // namespace coelute::health
