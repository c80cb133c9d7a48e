#pragma once

#include <string>
#include <string_view>

#include "processing/model/peak.hpp"

namespace coelute::store {

/// A peak's numbers as little-endian doubles, in the order of `visit_figures` in the source file.
/// Bytes from an older release are shorter, and leave the newer figures at their defaults.
std::string encode_figures(const Peak& peak);
void decode_figures(std::string_view bytes, Peak& peak);

/// One zstd frame of arrays, each a 32-bit count and as many little-endian floats.
std::string encode_evidence(const Evidence& evidence);
Evidence decode_evidence(std::string_view bytes);

}  // namespace coelute::store
