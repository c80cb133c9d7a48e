#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace coelute {

/// An enumeration that users see. Beside it stands a function `spellings_of(Enum)`, which returns
/// the names of its values in the order of their declaration.
template <class Enum>
concept Named = requires(Enum value) {
  spellings_of(value);
};

template <Named Enum>
inline constexpr auto kNames = spellings_of(Enum{});

template <Named Enum>
constexpr std::string_view name_of(Enum value) {
  return kNames<Enum>[static_cast<std::size_t>(value)];
}

template <Named Enum>
constexpr std::optional<Enum> from_name(std::string_view name) {
  for (std::size_t i = 0; i < kNames<Enum>.size(); ++i) {
    if (kNames<Enum>[i] == name) return static_cast<Enum>(i);
  }
  return std::nullopt;
}

}  // namespace coelute
