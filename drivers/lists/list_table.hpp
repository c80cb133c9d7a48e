#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/formats/recording.hpp"
#include "drivers/lists/sample_list.hpp"

namespace coelute {

/// A vendor's sample list, as written.
struct VendorList {
  std::string format;
  std::vector<SampleRecord> rows;
};

/// The name of the list format that starts with these bytes, or empty.
std::string_view recognise_list(const std::string& file, std::string_view head);

/// Absent if the bytes are no vendor's list. Throws InputError if they are a damaged one.
std::optional<VendorList> read_vendor_list(const std::string& file, std::string_view bytes,
                                           const ImportOptions& options);

// Each vendor's list has a source file with two such functions, and a line in list_table.cpp.

bool is_sequence_csv(const FormatInput& head);
/// A method with no analytes takes every other column of numbers for one.
SampleList read_sequence_csv(const FormatInput& input, const Method& method);

}  // namespace coelute
