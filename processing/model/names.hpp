#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace coelute {

/// Specialised for each enumeration that users see: `all` holds its spellings in declaration order.
template <class Enum>
struct Names;

template <class Enum>
constexpr std::string_view name_of(Enum value) {
  return Names<Enum>::all[static_cast<std::size_t>(value)];
}

template <class Enum>
constexpr std::optional<Enum> from_name(std::string_view name) {
  for (std::size_t i = 0; i < Names<Enum>::all.size(); ++i) {
    if (Names<Enum>::all[i] == name) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

}  // namespace coelute
