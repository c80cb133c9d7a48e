#pragma once

#include <filesystem>
#include <string>

namespace coelute::inbox {

/// Stands for the state of a run's files without reading them: it changes when they do.
std::string stamp_of(const std::filesystem::path& run);

/// The same for all that a sequence folder holds, side files too.
std::string fingerprint_of(const std::filesystem::path& folder);

}  // namespace coelute::inbox
