// Numbers with no heading. The method gives whichever axes the file does not hold.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/input_error.hpp"
#include "drivers/text/number.hpp"

namespace coelute {
namespace {

constexpr int kBareTitleRows = 3;

/// The number of cells in a row of numbers, or 0 for any other line.
std::size_t bare_width(const Lines& lines, char separator) {
  const auto cells = lines.cells(separator);
  const auto fits = [](const std::string& cell) {
    return looks_numeric(cell) || means_unmeasured(cell);
  };
  return std::ranges::all_of(cells, fits) && std::ranges::any_of(cells, looks_numeric)
             ? cells.size()
             : 0;
}

/// Leaves the cursor before the first row of numbers, and returns a cursor on it. Only titles of
/// one cell are passed over: a heading row of another kind may mean anything.
std::optional<Lines> find_bare_rows(Lines& lines) {
  Lines ahead = lines;
  for (int row = 0; row <= kBareTitleRows && ahead.next_filled(); ++row) {
    if (bare_width(ahead, ahead.number_separator()) > 0) return ahead;
    const char separator = ahead.first_separator();
    if (separator != 0 && ahead.cells(separator).size() > 1) break;
    lines = ahead;
  }
  return std::nullopt;
}

std::vector<double> axis_or_count(const std::optional<GivenAxis>& axis, std::size_t count,
                                  const FormatInput& input, std::string_view key) {
  return given_axis(axis.value_or(GivenAxis{.first = 1, .step = 1}), count, input.file, key);
}

/// Shimadzu RF: emission and intensity, with one scan below another.
RawSignal stacked_scans(const NumberRows& rows, const FormatInput& input) {
  const auto second = std::ranges::adjacent_find(rows.keys, std::greater());
  const std::size_t length =
      second == rows.keys.end() ? rows.size() : second - rows.keys.begin() + 1;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const bool short_scan = row + 1 == rows.size() && rows.size() % length != 0;
    if (std::abs(rows.keys[row] - rows.keys[row % length]) < 0.25 && !short_scan) continue;
    throw InputError(input.file, fmt::format("line {}", rows.lines[row]),
                     "this scan's wavelengths differ from the first scan's; the file may be cut");
  }
  RawSignal signal = eem_signal(
      axis_or_count(input.options.excitation_nm, rows.size() / length, input, "excitation_nm"),
      {rows.keys.begin(), rows.keys.begin() + length}, rows.values);
  if (!input.options.excitation_nm) {
    signal.lacks = "the file has no excitation wavelengths; give them as import.excitation_nm";
  }
  return signal;
}

/// Every cell is an intensity.
RawSignal matrix_on_given_axes(std::vector<double> values, std::size_t columns,
                               const FormatInput& input) {
  const ImportOptions& options = input.options;
  std::size_t rows = values.size() / columns;
  if (options.transposed) {
    values = transposed_cells(values, columns);
    std::swap(rows, columns);
  }
  if (options.excitation_nm && !options.time_min) {
    return eem_signal(axis_or_count(options.excitation_nm, columns, input, "excitation_nm"),
                      axis_or_count(options.channels, rows, input, "channels"),
                      transposed_cells(values, columns));
  }
  std::vector<double> channels = axis_or_count(options.channels, columns, input, "channels");
  if (!options.excitation_nm) {
    return spectra_signal("matrix", std::nullopt,
                          axis_or_count(options.time_min, rows, input, "time_min"),
                          std::move(channels), std::move(values));
  }
  const std::size_t excitations = options.excitation_nm->values.size();
  if (excitations == 0 || rows % excitations != 0) {
    throw InputError(
        input.file, "",
        "import.excitation_nm must list as many values as the file has rows for each time");
  }
  RawSignal signal =
      eem_signal(options.excitation_nm->values, std::move(channels), std::move(values));
  signal.run.time_min = axis_or_count(options.time_min, rows / excitations, input, "time_min");
  return signal;
}

}  // namespace

bool is_bare_matrix(const FormatInput& head) {
  Lines lines(head.content, head.file);
  auto row = find_bare_rows(lines);
  return row && row->next_filled() && bare_width(*row, row->number_separator()) > 0;
}

Recordings read_bare_matrix(const FormatInput& input) {
  const ImportOptions& options = input.options;
  Lines lines(input.content, input.file);
  const Lines first = find_bare_rows(lines).value_or(lines);
  RowLayout layout{.separator = first.number_separator()};
  layout.decimal = find_decimal_mark(first, layout.separator, options.decimal_mark);
  const std::size_t width = bare_width(first, layout.separator);
  if (width == 0) first.fail("no row of numbers is found");
  const bool all_given = options.channels && (options.time_min || options.excitation_nm);
  const bool keyed = !all_given && width > 1 && (width == 2 || options.channels);
  layout.keys = keyed ? 1 : 0;
  layout.values = width - layout.keys;
  NumberRows rows = read_number_rows(lines, layout);

  if (!keyed) {
    RawSignal signal = matrix_on_given_axes(std::move(rows.values), width, input);
    if (!all_given && !(width == 1 && options.time_min)) {
      signal.lacks =
          "the file has only numbers; give its axes as import.time_min and import.channels";
    }
    return recording_of(std::move(signal));
  }
  if (!options.channels && rows.keys.front() >= kShortestWavelength) {
    Recordings recordings = recording_of(stacked_scans(rows, input));
    recordings[0].format = "eem_shimadzu";
    return recordings;
  }
  require_rising_times(rows, input.file, true);
  return recording_of(spectra_signal(
      "matrix", std::nullopt, std::move(rows.keys),
      options.channels ? given_axis(*options.channels, width - 1, input.file, "channels")
                       : std::vector{0.0},
      std::move(rows.values)));
}

}  // namespace coelute
