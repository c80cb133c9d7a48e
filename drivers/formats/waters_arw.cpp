// Waters Empower's ASCII export, of one channel (2D) or of spectra (3D).

#include <algorithm>

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute {
namespace {

bool is_empower_field(const std::string& name) {
  return has_text(
      " samplename vial injection injectionvolume dateacquired samplesetname samplesetid "
      "samplesetstartdate channel channelname channelid channeltype channeldescription detunits "
      "instrumentmethodname systemname sampletype dilution level acqmethodset acquiredby runtime "
      "injectionid resultid sampleweight label comments projectname ",
      " " + heading_key(name) + " ");
}

struct ArwHeader {
  std::vector<std::vector<std::string>> rows;
  char separator = '\t';
  bool spectra = false;  ///< The cursor is then on the row of wavelengths.
  bool has_body = false;
};

/// Stops on the row of wavelengths, or just before the first row of numbers.
ArwHeader read_arw_header(Lines& lines) {
  ArwHeader header;
  for (Lines ahead = lines; header.rows.size() < 200 && ahead.next_filled(); lines = ahead) {
    const char found =
        is_digit(ahead.line().front()) ? ahead.number_separator() : ahead.first_separator();
    const char separator = found == 0 || found == ' ' ? '\t' : found;
    if (ahead.line().starts_with('"') && extension_of(ahead.file()) == ".arw")
      ahead.join_quoted(separator);
    auto cells = ahead.cells(separator);
    if (cells.empty()) continue;
    // Under a row of names comes the row of their values, even if they are all numbers.
    const bool values = header.rows.size() == 1 && header.rows[0].size() > 1 &&
                        std::ranges::all_of(header.rows[0], is_empower_field);
    if (heading_key(cells[0]) == "wavelength" && cells.size() > 1 && looks_numeric(cells[1])) {
      Lines below = ahead;
      header.spectra = below.next_filled() && title_key(below.line()) == "time";
    }
    const bool numbers = !values && cells.size() == 2 && std::ranges::all_of(cells, looks_numeric);
    if (header.spectra || numbers) {
      if (header.spectra) lines = ahead;
      header.separator = separator;
      header.has_body = true;
      break;
    }
    if (!values && cells.size() > 2 && std::ranges::all_of(cells, looks_numeric)) break;
    header.rows.push_back(std::move(cells));
  }
  return header;
}

/// The header is a row of names over a row of values, or one name and value a line.
HeaderFields arw_fields(const std::vector<std::vector<std::string>>& rows) {
  HeaderFields fields;
  const std::size_t count = rows.size();
  // One name a line has a name at the start of the last line, and at most two cells in any.
  const bool across =
      count >= 2 && !is_empower_field(rows.back().front()) &&
      (count == 2 || rows[count - 2].size() > 2 || is_empower_field(rows[count - 2].back()));
  if (across) {
    const auto &names = rows[count - 2], &values = rows.back();
    for (std::size_t i = 0; i < std::min(names.size(), values.size()); ++i) {
      fields.add(names[i], values[i]);
    }
    return fields;
  }
  for (const auto& row : rows) fields.add(row[0], row.size() > 1 ? row[1] : "");
  return fields;
}

/// Nothing need say which detector it was. 2475 is the model of Waters' fluorescence detector.
Detector guess_arw_detector(const HeaderFields& fields) {
  const std::string hints = fold_name(fields.get({"channel"}) + " " + fields.get({"detunits"}));
  const std::string method = fold_name(fields.get({"instrumentmethodname"}));
  const bool fluorescence = has_text(hints, "2475") || has_text(hints, "flr") ||
                            hints.ends_with("eu") || fits_pattern(method, "*scane?*");
  return fluorescence ? Detector::fld : Detector::dad;
}

}  // namespace

bool is_waters_arw(const FormatInput& head) {
  Lines lines(head.content, head.file);
  const ArwHeader header = read_arw_header(lines);
  if (header.spectra) return true;
  if (header.rows.empty()) return header.has_body && extension_of(head.file) == ".arw";
  const bool named = std::ranges::any_of(header.rows, [](const auto& row) {
    return is_empower_field(row.front()) || is_empower_field(row.back());
  });
  return header.has_body && (named || extension_of(head.file) == ".arw");
}

Recordings read_waters_arw(const FormatInput& input) {
  Lines lines(input.content, input.file);
  const ArwHeader header = read_arw_header(lines);
  const HeaderFields fields = arw_fields(header.rows);
  RowLayout layout{.separator = header.separator};
  Lines body = lines;
  if (!header.spectra) body.next_filled();
  layout.decimal = find_decimal_mark(body, layout.separator, input.options.decimal_mark);
  std::vector<double> wavelengths;
  if (header.spectra) {
    wavelengths = read_axis_row(lines, layout, 1);
    layout.values = wavelengths.size();
    lines.next_filled();
  }
  NumberRows rows = read_number_rows(lines, layout);
  require_rising_times(rows, input.file, true);

  const std::string channel = fields.get({"channel", "channelname", "channeldescription"});
  RawSignal signal =
      header.spectra
          ? spectra_signal(channel.empty() ? "spectra" : channel, guess_arw_detector(fields),
                           std::move(rows.keys), std::move(wavelengths), std::move(rows.values))
          : described_trace(channel, std::move(rows.keys), std::move(rows.values));
  signal.detector_is_guess = header.spectra;
  signal.run.unit = fields.get({"detunits"});
  signal.implied_absorbance_unit = "AU";
  const std::string acquired = fields.get({"dateacquired"});
  return recording_of(std::move(signal), {.sample = fields.get({"samplename"}),
                                          .type = fields.get({"sampletype"}),
                                          .vial = fields.get({"vial"}),
                                          .level = fields.get({"level"}),
                                          .acquired = acquired,
                                          .factor = header_factor(fields.get({"dilution"}),
                                                                  layout.decimal, input.file)});
}

}  // namespace coelute
