#pragma once

#include <chrono>
#include <filesystem>
#include <optional>

#include "daemon/health/monitor.hpp"
#include "drivers/steady_time.hpp"

namespace coelute::health {

/// Notices when the wall clock jumps. No timer depends on that clock, but records are dated by it.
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

}  // namespace coelute::health
