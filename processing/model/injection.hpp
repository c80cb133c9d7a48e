#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

#include "processing/model/names.hpp"
#include "processing/model/run.hpp"

namespace coelute {

enum class Role { standard, blank, matrix_blank, unknown, check, addition, spike, duplicate };
constexpr std::array<std::string_view, 8> spellings_of(Role) {
  return {"standard", "blank",    "matrix_blank", "unknown",
          "check",    "addition", "spike",        "duplicate"};
}

/// One row of a sample list.
struct Injection {
  std::string file;  ///< As spelled in the list.
  std::string sample;
  Role role = Role::unknown;
  std::optional<Instant> acquired;
  double factor = 1;   ///< Multiplies what is found in the vial.
  std::string parent;  ///< The sample that an addition, spike or duplicate belongs to.
  /// Known concentrations in the vial, by the analyte's name in the method. For an addition or a
  /// spike, the amount added. An empty cell has no entry.
  std::map<std::string, double> known;

  std::optional<double> level(const std::string& analyte) const {
    const auto found = known.find(analyte);
    return found == known.end() ? std::nullopt : std::optional(found->second);
  }

  bool operator==(const Injection&) const = default;
};

}  // namespace coelute
