#include "daemon/health/system_checks.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "drivers/input_limits.hpp"

namespace coelute::health {

void ClockWatch::check(std::chrono::system_clock::time_point wall, SteadyTime steady,
                       Monitor& monitor) {
  constexpr double kSmallestStepS = 5;
  constexpr double kShownForS = 300;
  const double offset_s =
      std::chrono::duration<double>(wall.time_since_epoch() - steady.time_since_epoch()).count();
  const double step_s = offset_s - std::exchange(offset_s_, offset_s).value_or(offset_s);
  if (std::abs(step_s) >= kSmallestStepS) {
    monitor.report("clock",
                   fmt::format("it stepped by {:+.0f} s, so the times in records jump; "
                               "results and their order are not affected",
                               step_s),
                   false);
    clear_at_ = after(steady, kShownForS);
  } else if (clear_at_ && steady >= *clear_at_) {
    monitor.clear("clock");
    clear_at_.reset();
  }
}

void check_free_space(const std::filesystem::path& database_file, Monitor& monitor) {
  constexpr std::uintmax_t kLowBytes = 200 * kMebibyte;
  constexpr std::uintmax_t kFullBytes = kMebibyte;
  std::error_code error;
  const std::uintmax_t free = std::filesystem::space(database_file, error).available;
  if (error) {
    monitor.report("disk", fmt::format("{}: {}", database_file.string(), error.message()), true);
  } else if (free < kLowBytes) {
    const bool full = free < kFullBytes;
    monitor.report("disk",
                   fmt::format("less than {} MiB is free for {}",
                               (full ? kFullBytes : kLowBytes) / kMebibyte, database_file.string()),
                   full);
  } else {
    monitor.clear("disk");
  }
}

}  // namespace coelute::health
