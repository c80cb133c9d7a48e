#include "daemon/base/clock.hpp"

#include <fmt/core.h>

#include <charconv>

namespace coelute::base {

Instant now_utc() {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
}

std::string to_timestamp(Instant instant) {
  const auto midnight = std::chrono::floor<std::chrono::days>(instant);
  const std::chrono::year_month_day date(midnight);
  const std::chrono::hh_mm_ss time(instant - midnight);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     time.hours().count(), time.minutes().count(), time.seconds().count());
}

std::optional<Instant> from_timestamp(std::string_view text) {
  if (text.size() != std::string_view("2026-03-02T18:12:00Z").size()) return std::nullopt;
  const auto field = [&](std::size_t start, std::size_t digits) {
    int value = 0;
    std::from_chars(text.data() + start, text.data() + start + digits, value);
    return value;
  };
  const auto date = std::chrono::year(field(0, 4)) / field(5, 2) / field(8, 2);
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date) + std::chrono::hours(field(11, 2)) +
         std::chrono::minutes(field(14, 2)) + std::chrono::seconds(field(17, 2));
}

}  // namespace coelute::base
