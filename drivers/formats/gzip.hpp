#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace coelute::formats {

bool is_gzip(std::string_view bytes);

/// Unpacks a gzip file. One that is damaged, or unpacks beyond the limit, is refused with
/// InputError before any memory is taken for it.
std::string gunzip(std::string_view bytes, const std::string& file);

/// Up to `most` bytes from the start of a gzip file, which may be cut.
std::string gunzip_head(std::string_view bytes, std::size_t most);

/// Unpacks a zlib stream. Absent unless it is whole and has exactly `size` bytes.
std::optional<std::string> inflate_exactly(std::string_view bytes, std::size_t size);

}  // namespace coelute::formats
