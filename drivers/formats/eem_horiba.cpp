// Horiba Aqualog and FluoroMax: a label, the excitation wavelengths across, and emission down.

#include <algorithm>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/text/number.hpp"

namespace coelute {
namespace {

/// The format has no signature, so it is known by wavelengths along both edges.
bool seek_horiba_heading(Lines& lines) {
  for (int row = 0; row < 5 && lines.next_filled(); ++row) {
    const char separator = lines.first_separator();
    if (separator == 0) continue;
    if (leading_number(lines, separator)) return false;
    const auto cells = lines.cells(separator);
    if (cells.size() < 3 || !std::all_of(cells.begin() + 1, cells.end(), looks_numeric)) continue;
    Lines below = lines;
    for (int text_rows = 0; text_rows < 4 && below.next_filled(); ++text_rows) {
      if (const auto first = leading_number(below, separator)) return *first >= kShortestWavelength;
    }
    return false;
  }
  return false;
}

}  // namespace

bool is_eem_horiba(const FormatInput& head) {
  Lines lines(head.content, head.file);
  return seek_horiba_heading(lines);
}

Recordings read_eem_horiba(const FormatInput& input) {
  Lines lines(input.content, input.file);
  seek_horiba_heading(lines);
  return recording_of(read_wavelength_grid(lines, input.options).with_emission_down());
}

}  // namespace coelute
