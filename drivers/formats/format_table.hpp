#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/formats/recording.hpp"

namespace coelute::formats {

/// How much of a file is needed to recognise it.
inline constexpr std::size_t kFormatHeadBytes = 256 * std::size_t{1024};

/// The name of the run format that starts with these bytes, or empty.
std::string_view recognise_format(const std::string& file, std::string_view head);

/// Everything in one run file, whose format is found by content. Never empty; the shapes of its
/// signals are consistent. Throws InputError.
std::vector<Recording> read_recordings(const std::string& file, std::string_view bytes,
                                       const ImportOptions& options);

}  // namespace coelute::formats
