// Horiba Aqualog and FluoroMax: a label, the excitation wavelengths across, and emission down.

#include <algorithm>
#include <cmath>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::formats {
namespace {

/// The format has no signature, so it is known by wavelengths along both edges.
bool seek_horiba_heading(text::Lines& lines) {
  for (int row = 0; row < 5 && lines.next_filled(); ++row) {
    const char separator = lines.first_separator();
    if (separator == 0) continue;
    if (leading_number(lines, separator)) return false;
    const auto cells = lines.cells(separator);
    if (cells.size() < 3 || !std::all_of(cells.begin() + 1, cells.end(), text::looks_numeric))
      continue;
    text::Lines below = lines;
    for (int text_rows = 0; text_rows < 4 && below.next_filled(); ++text_rows) {
      if (const auto first = leading_number(below, separator)) return *first >= kShortestWavelength;
    }
    return false;
  }
  return false;
}

/// A corner such as `ex\em` names the rows first. Otherwise the ranges must agree with the layout,
/// since emission lies above excitation.
bool has_excitation_down(const text::Lines& heading, const WavelengthGrid& grid) {
  const std::string corner = heading.cells(heading.first_separator()).front();
  const std::string key = text::heading_key(corner);
  const bool says_excitation =
      text::has_word_of(corner, " ex exc excitation ") && key.starts_with("ex");
  if (text::has_text(corner, "\\") && (says_excitation || key.starts_with("em")))
    return says_excitation;

  const auto down = std::ranges::minmax(grid.rows.keys), across = std::ranges::minmax(grid.across);
  const bool lower = down.min < across.min && down.max < across.max;
  const bool higher = down.min > across.min && down.max > across.max;
  if (says_excitation && (lower || higher)) return lower;
  // The Aqualog's CCD does start below the excitation, and its wavelengths are fractional.
  const bool whole =
      std::ranges::all_of(grid.rows.keys, [](double nm) { return nm == std::round(nm); });
  if (!says_excitation && !(lower && whole)) return false;
  heading.fail(
      "the rows may be excitation or emission; write the corner cell as ex_nm\\em_nm if they are "
      "excitation, or else as em_nm\\ex_nm");
}

}  // namespace

bool is_eem_horiba(const FormatInput& head) {
  text::Lines lines(head.content, head.file);
  return seek_horiba_heading(lines);
}

Recordings read_eem_horiba(const FormatInput& input) {
  text::Lines lines(input.content, input.file);
  seek_horiba_heading(lines);
  const text::Lines heading = lines;
  const WavelengthGrid grid = read_wavelength_grid(lines, input.options);
  return recording_of(has_excitation_down(heading, grid) ? grid.with_excitation_down()
                                                         : grid.with_emission_down());
}

}  // namespace coelute::formats
