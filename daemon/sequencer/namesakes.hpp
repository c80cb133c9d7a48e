#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/sequences.hpp"

// Laboratories use a folder's name again for another night. Taken for an edit of the first night,
// that would put old numbers under new sample names, so it becomes `name~2`, `name~3` and so on.

namespace coelute {

/// The sequences of this instrument and method that folders of this name have made, newest first.
std::vector<Id> namesakes(Database& database, const std::string& instrument,
                          const std::string& method, const std::string& folder_name);

/// The name for one more, after `count` of them.
std::string namesake_name(const std::string& folder_name, std::size_t count);

/// Which of `candidates` the `listed` injections in `folder` continue or correct: the first that
/// has most of their samples, or the bytes of one of their runs. None if they are another night's.
Id continued_sequence(Database& database, std::span<const Id> candidates,
                      const std::filesystem::path& folder, std::span<const Injection> listed);

}  // namespace coelute
