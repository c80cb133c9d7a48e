// Cary Eclipse CSV: one scan per pair of columns, or all scans beside one column of wavelengths.

#include <fmt/core.h>

#include <cmath>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/input_error.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::formats {
namespace {

/// Labels read "sample_EX_220.00". With "_EM_", the emission was fixed and the excitation scanned.
struct CaryScans {
  std::string sample;
  std::string kind;
  std::vector<double> fixed_nm;
  char separator = ',';
};

std::optional<CaryScans> find_cary_labels(text::Lines& lines) {
  for (int row = 0; row < 5 && lines.next_filled(); ++row) {
    if (!text::has_text(lines.line(), "_")) continue;
    CaryScans scans{.separator = text::has_text(lines.line(), ";")    ? ';'
                                 : text::has_text(lines.line(), "\t") ? '\t'
                                                                      : ','};
    for (const std::string& cell : lines.cells(scans.separator)) {
      const std::size_t last = cell.rfind('_');
      if (last == std::string::npos || last == 0) continue;
      const std::size_t before = cell.rfind('_', last - 1);
      const std::string kind = text::fold_name(cell.substr(before + 1, last - before - 1));
      const auto nm = text::number_within(cell.substr(last));
      if (!nm || before == std::string::npos || !text::has_text(" ex em syn ", " " + kind + " "))
        continue;
      if (scans.fixed_nm.empty()) scans.sample = cell.substr(0, before);
      scans.kind = kind;
      scans.fixed_nm.push_back(*nm);
    }
    if (!scans.fixed_nm.empty()) return scans;
  }
  return std::nullopt;
}

/// Drops the wavelengths that precede each intensity but the first, checking that they agree.
void drop_repeated_wavelengths(text::NumberRows& rows, std::size_t scans, const std::string& file) {
  const double tolerance = rows.size() > 1 ? std::abs(rows.keys[1] - rows.keys[0]) / 2 : 0.5;
  std::vector<double> values;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const double* cells = &rows.values[row * (2 * scans - 1)];
    for (std::size_t scan = 0; scan < scans; ++scan) {
      if (scan > 0 && std::abs(cells[2 * scan - 1] - rows.keys[row]) > tolerance) {
        throw InputError(file, fmt::format("line {}", rows.lines[row]),
                         "the scans do not share one range of wavelengths");
      }
      values.push_back(cells[2 * scan]);
    }
  }
  rows.values = std::move(values);
}

}  // namespace

bool is_eem_cary(const FormatInput& head) {
  text::Lines lines(head.content, head.file);
  return find_cary_labels(lines).has_value() && !text::has_text(lines.line().substr(0, 40), ":");
}

Recordings read_eem_cary(const FormatInput& input) {
  text::Lines lines(input.content, input.file);
  const auto scans = find_cary_labels(lines);
  if (!scans) lines.fail("no row has the labels of the scans");
  if (scans->kind == "syn") lines.fail("these are synchronous scans, which are not an EEM");
  text::RowLayout layout{.separator = scans->separator, .ends_at_text = true};
  text::Lines first_row = lines;
  for (int row = 0; first_row.next_filled() && row < 3; ++row) {
    if (text::is_digit(first_row.line().front()) || leading_number(first_row, layout.separator))
      break;
    lines = first_row;
  }
  const std::size_t count = scans->fixed_nm.size();
  const bool paired = first_row.cells(layout.separator).size() > count + 1;
  layout.values = paired ? 2 * count - 1 : count;
  layout.decimal = text::find_decimal_mark(first_row, layout.separator, input.options.decimal_mark);
  WavelengthGrid grid{scans->fixed_nm, text::read_number_rows(lines, layout)};
  if (paired) drop_repeated_wavelengths(grid.rows, count, input.file);

  RawSignal signal = scans->kind == "ex" ? grid.with_emission_down() : grid.with_excitation_down();
  signal.run.unit = "a.u.";
  SampleRecord about{.sample = scans->sample};
  for (int row = 0; row < 10 && lines.next_filled(); ++row) {
    constexpr std::string_view kCollected = "Collection Time:";
    if (!lines.line().starts_with(kCollected)) continue;
    const std::string_view rest = lines.line().substr(kCollected.size());
    about.acquired = text::trim_blanks(rest.substr(0, rest.find(layout.separator)));
    break;
  }
  return recording_of(std::move(signal), about);
}

}  // namespace coelute::formats
