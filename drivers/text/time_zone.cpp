#include "drivers/text/time_zone.hpp"

#include <algorithm>

#include "drivers/text/words.hpp"

namespace coelute::text {

std::optional<TimeZone> TimeZone::named(const std::string& name) {
  // The library takes a name for a path, and would open any file.
  const bool is_plain =
      !name.empty() && is_letter(name[0]) && std::ranges::all_of(name, [](char c) {
        return is_letter(c) || is_digit(c) || c == '/' || c == '_' || c == '-' || c == '+';
      });
  TimeZone found;
  if (!is_plain || !cctz::load_time_zone(name, &found.zone_)) return std::nullopt;
  return found;
}

std::string TimeZone::to_minute(Instant instant) const {
  return cctz::format("%Y-%m-%d %H:%M %Z", instant, zone_);
}

}  // namespace coelute::text
