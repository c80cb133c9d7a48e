#pragma once

#include <span>
#include <string_view>

namespace coelute::routes {

struct EmbeddedFile {
  std::string_view name;  ///< The path within daemon/web; of any other file, its name.
  std::string_view bytes;
  std::string_view hash;
};

/// Generated at build time by daemon/web/embed.cmake.
std::span<const EmbeddedFile> embedded_files();

}  // namespace coelute::routes
