#include "processing/model/parents.hpp"

#include <algorithm>
#include <map>
#include <string_view>

namespace coelute {
namespace {

using RowsBySample = std::map<std::string_view, std::vector<std::size_t>>;

std::optional<std::size_t> row_of(const RowsBySample& rows, std::string_view sample,
                                  std::size_t near) {
  const auto found = rows.find(sample);
  if (found == rows.end()) return std::nullopt;
  const auto after = std::ranges::lower_bound(found->second, near);
  return after == found->second.begin() ? *after : *std::prev(after);
}

}  // namespace

std::vector<std::optional<std::size_t>> find_parents(std::span<const Injection> injections) {
  RowsBySample samples;
  RowsBySample spikes;
  for (std::size_t row = 0; row < injections.size(); ++row) {
    const Injection& injection = injections[row];
    if (!needs_parent(injection.role)) samples[injection.sample].push_back(row);
    if (injection.role == Role::spike) spikes[injection.sample].push_back(row);
  }
  std::vector<std::optional<std::size_t>> parents(injections.size());
  for (std::size_t row = 0; row < injections.size(); ++row) {
    const Injection& injection = injections[row];
    if (!needs_parent(injection.role) || injection.parent.empty()) continue;
    parents[row] = row_of(samples, injection.parent, row);
    if (!parents[row] && injection.role == Role::duplicate) {
      parents[row] = row_of(spikes, injection.parent, row);
    }
  }
  return parents;
}

}  // namespace coelute
