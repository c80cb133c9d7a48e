#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "processing/model/injection.hpp"

namespace coelute::setup {

/// A new folder within `parent`, which is removed with this object.
class ScratchFolder {
 public:
  explicit ScratchFolder(const std::filesystem::path& parent);
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

  /// Returns a folder of the same name and runs as `folder`, with these rows as its sequence.csv.
  std::filesystem::path with_list(const std::filesystem::path& folder,
                                  const std::vector<Injection>& rows) const;

 private:
  std::filesystem::path path_;
};

/// Throws `std::invalid_argument` if writing so many bytes would leave a database too little room.
void require_room(const std::filesystem::path& folder, std::uintmax_t bytes);

/// The files below `from`, without logs, reports and the like. With `may_link`, a copy on the same
/// disk shares its original's bytes.
void copy_runs(const std::filesystem::path& from, const std::filesystem::path& to, bool may_link);

}  // namespace coelute::setup
