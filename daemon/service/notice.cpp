#include "daemon/service/notice.hpp"

#include <fmt/core.h>

#include <array>
#include <sstream>

#include "daemon/service/log.hpp"
#include "daemon/store/clock.hpp"

namespace coelute {

std::string write_notice(const ServiceStatus& status) {
  constexpr std::size_t kLongestMessage = 2000;
  std::string text;
  for (const bool grave : {true, false}) {
    for (const auto& [subject, trouble] : status.troubles) {
      if (trouble.grave != grave) continue;
      text += fmt::format("{}\t{}\t{}\t{}\n", grave ? "error" : "warning", printable(subject),
                          printable(trouble.message.substr(0, kLongestMessage)),
                          to_timestamp(trouble.since));
    }
  }
  for (const auto& [name, instrument] : status.instruments) {
    for (const std::string& file : instrument.incomplete) {
      text += fmt::format("incomplete\t{}\t{}\n", printable(name), printable(file));
    }
  }
  return text;
}

Notice read_notice(std::string_view text) {
  Notice notice;
  std::istringstream lines{std::string(text)};
  for (std::string line; std::getline(lines, line);) {
    std::array<std::string, 4> cells;
    std::istringstream row(line);
    for (std::string& cell : cells) std::getline(row, cell, '\t');
    if (cells[0] == "incomplete") {
      notice.incomplete.push_back({cells[1], cells[2]});
    } else if (const auto since = from_timestamp(cells[3])) {
      notice.troubles.push_back({cells[1], cells[2], *since, cells[0] == "error"});
    }
  }
  return notice;
}

}  // namespace coelute
