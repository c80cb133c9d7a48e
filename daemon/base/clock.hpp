#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "processing/model/run.hpp"

namespace coelute::base {

/// The wall clock, for records. Waiting is timed by the steady clock, which cannot step.
Instant now_utc();

/// Such as "2026-03-02T18:12:00Z", which sorts as text.
std::string to_timestamp(Instant instant);

/// Reads what `to_timestamp` writes, and nothing else.
std::optional<Instant> from_timestamp(std::string_view text);

}  // namespace coelute::base
