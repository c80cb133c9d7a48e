#pragma once

#include <chrono>
#include <filesystem>
#include <optional>

#include "daemon/service/monitor.hpp"
#include "drivers/inbox/completeness.hpp"

namespace coelute {

/// Notices when the wall clock jumps. Nothing waits by that clock, but records are dated by it.
class ClockWatch {
 public:
  /// Reports a step, and clears it once the clock has run evenly for five minutes.
  void check(std::chrono::system_clock::time_point wall, SteadyTime steady, Monitor& monitor);

 private:
  std::optional<double> offset_s_;
  std::optional<SteadyTime> clear_at_;
};

/// Reports a disk that is nearly full, before writes begin to fail.
void check_free_space(const std::filesystem::path& database_file, Monitor& monitor);

}  // namespace coelute
