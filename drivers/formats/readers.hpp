#pragma once

#include <vector>

#include "drivers/formats/recording.hpp"

// Each format has a source file of its own with these two functions, and a line in the table of
// format_table.cpp. `is_*` sees only the head of a file. `read_*` throws InputError.

namespace coelute {

/// Most files hold one injection; Shimadzu can append many to one export.
using Recordings = std::vector<Recording>;

inline Recordings recording_of(RawSignal signal, SampleRecord about = {}) {
  Recordings recordings(1);
  recordings[0].about = std::move(about);
  recordings[0].signals.push_back(std::move(signal));
  return recordings;
}

bool is_plain_matrix(const FormatInput& head);
Recordings read_plain_matrix(const FormatInput& input);

}  // namespace coelute
