#include "daemon/base/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <algorithm>
#include <cstdlib>

namespace coelute::base {
namespace {

spdlog::logger& the_logger() {
  static spdlog::logger logger = [] {
    spdlog::logger made("coelute", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    // The journal adds the time itself.
    const bool to_journal = std::getenv("JOURNAL_STREAM") != nullptr;
    made.set_pattern(to_journal ? "%l: %v" : "%Y-%m-%d %H:%M:%S.%e %l: %v");
    return made;
  }();
  return logger;
}

spdlog::level::level_enum spdlog_level(LogLevel level) {
  constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                               spdlog::level::err};
  return kLevels[static_cast<std::size_t>(level)];
}

}  // namespace

void set_log_level(LogLevel lowest) { the_logger().set_level(spdlog_level(lowest)); }

void log_line(LogLevel level, std::string_view message) {
  const std::string line = printable(message);
  the_logger().log(spdlog_level(level), spdlog::string_view_t(line));
}

std::string printable(std::string_view text) {
  std::string safe(text);
  std::ranges::replace_if(
      safe, [](unsigned char byte) { return byte < 0x20 || byte == 0x7f; }, ' ');
  return safe;
}

}  // namespace coelute::base
