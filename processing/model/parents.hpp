#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "processing/model/injection.hpp"

namespace coelute {

/// Whether an injection of this role belongs to another sample, which `Injection::parent` names.
constexpr bool needs_parent(Role role) {
  return role == Role::addition || role == Role::spike || role == Role::duplicate;
}

/// For each injection, the position of its parent, if it has one.
///
/// A sample may be injected several times. The parent is its last injection before the row, or
/// else its first after the row. Only a duplicate can have a spike as its parent, and only if no
/// ordinary sample has that name.
std::vector<std::optional<std::size_t>> find_parents(std::span<const Injection> injections);

}  // namespace coelute
