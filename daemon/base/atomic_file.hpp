#pragma once

#include <filesystem>
#include <string_view>

namespace coelute::base {

/// Gives a finished temporary file its name, such that it outlasts a power cut.
void rename_into_place(const std::filesystem::path& temporary, const std::filesystem::path& file);

/// Readers see the old content or the new, never a part.
void write_atomically(const std::filesystem::path& file, std::string_view bytes);

}  // namespace coelute::base
