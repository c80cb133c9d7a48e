#pragma once

#include <array>
#include <string>
#include <string_view>

#include "processing/model/names.hpp"

namespace coelute::base {

enum class LogLevel { debug, info, warning, error };
constexpr std::array<std::string_view, 4> spellings_of(LogLevel) {
  return {"debug", "info", "warning", "error"};
}

void set_log_level(LogLevel lowest);

/// One line on standard error, whatever `message` holds. Thread-safe.
void log_line(LogLevel level, std::string_view message);

/// Text from files and lists, made safe for a log or a terminal: control characters become spaces.
std::string printable(std::string_view text);

}  // namespace coelute::base
