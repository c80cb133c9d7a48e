// ChemStation's 3D CSV: an empty corner, wavelengths across, minutes down. Values are in mAU.

#include <algorithm>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::formats {
namespace {

bool seek_empty_corner(text::Lines& lines) {
  for (int row = 0; row < 5 && lines.next_filled(); ++row) {
    const char separator = lines.first_separator();
    if (separator == 0) continue;
    if (leading_number(lines, separator)) return false;
    const auto cells = lines.cells(separator);
    if (cells.size() > 1 && cells[0].empty()) {
      return std::all_of(cells.begin() + 1, cells.end(), text::looks_numeric);
    }
  }
  return false;
}

}  // namespace

bool is_agilent_csv(const FormatInput& head) {
  text::Lines lines(head.content, head.file);
  // With both axes in the method, this is a bare matrix whose first cell is unmeasured.
  return !(head.options.channels && head.options.time_min) && seek_empty_corner(lines);
}

Recordings read_agilent_csv(const FormatInput& input) {
  text::Lines lines(input.content, input.file);
  seek_empty_corner(lines);
  text::RowLayout layout{.separator = lines.first_separator()};
  layout.decimal = text::find_decimal_mark(lines, layout.separator, input.options.decimal_mark);
  std::vector<double> wavelengths = text::read_axis_row(lines, layout, 1);
  layout.values = wavelengths.size();
  text::NumberRows rows = text::read_number_rows(lines, layout);
  text::require_rising_times(rows, input.file, true);

  const bool fluorescence = text::fits_pattern(text::base_name(input.file), "fld*");
  RawSignal signal =
      spectra_signal("spectra", fluorescence ? Detector::fld : Detector::dad, std::move(rows.keys),
                     std::move(wavelengths), std::move(rows.values));
  signal.detector_is_guess = true;
  signal.implied_absorbance_unit = "mAU";
  return recording_of(std::move(signal));
}

}  // namespace coelute::formats
