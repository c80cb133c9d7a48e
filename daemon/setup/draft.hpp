#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/store/database.hpp"

// A draft is a copy of a sequence's runs that the dashboard sets a method up on. It lies in a
// folder beside the database, until it is saved or a day old.

namespace coelute::setup {

struct Draft {
  store::Id id = 0;
  std::filesystem::path place;
  std::string name;           ///< Of its sequence.
  std::string instrument;     ///< Empty for an upload.
  std::string source;         ///< Its folder in an inbox, or that of its stored sequence.
  store::Id sequence_id = 0;  ///< If it is a copy of a stored sequence.

  std::filesystem::path runs() const { return place / "runs" / name; }
  /// The other calibration sets that its stored sequence rests on, oldest first.
  std::vector<std::filesystem::path> sets() const;
};

// These throw `std::invalid_argument` for what a person can put right.

/// With no runs yet.
Draft draft_for_upload(const std::filesystem::path& database_file, const std::string& name);

/// `path` is within the draft's runs, with `/` between its parts.
void add_draft_file(const Draft& draft, const std::string& path, std::string_view bytes);

/// The folder may lie on a share, so it is copied on a thread that can be left behind.
Draft draft_of_folder(const std::filesystem::path& database_file, const std::string& instrument,
                      const std::filesystem::path& folder);

Draft draft_of_sequence(store::Database& database, store::Id sequence_id);

Draft open_draft(const std::filesystem::path& database_file, store::Id id);
void remove_draft(const Draft& draft);

}  // namespace coelute::setup
