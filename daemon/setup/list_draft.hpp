#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "processing/model/method.hpp"

namespace coelute::setup {

struct DraftRun {
  Injection injection;
  /// One concentration for all the analytes that it holds, until `Injection::known` has their own.
  std::optional<double> level;
  std::string series;  ///< As `NameReading` has it.
};

/// A folder's injections, for a person to look over.
struct ListDraft {
  std::vector<DraftRun> runs;
  std::string list_file;              ///< Empty if the folder has none.
  std::vector<std::string> analytes;  ///< Those that the list gives levels of, in order of name.
  std::string unit;                   ///< If the list or the names give one.
  std::vector<std::string> notes;
};

/// From the folder's list, or else from its runs' headers. What those leave open is suggested from
/// the names. `method` may be empty. Throws `InputError`, also if there are no runs.
ListDraft draft_list(const std::filesystem::path& folder, const Method& method);

/// Whether a list would give levels for an injection of this role.
constexpr bool has_levels(Role role) {
  return role == Role::standard || role == Role::check || role == Role::suitability ||
         role == Role::addition || role == Role::spike;
}

}  // namespace coelute::setup
