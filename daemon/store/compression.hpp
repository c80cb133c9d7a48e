#pragma once

#include <string>
#include <string_view>

namespace coelute::store {

/// One zstd frame, with its size and a checksum.
std::string pack(std::string_view bytes);

/// Throws `std::runtime_error` if the frame is damaged.
std::string unpack(std::string_view frame);

}  // namespace coelute::store
