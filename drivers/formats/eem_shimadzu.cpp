// Shimadzu RF-6000, whose corner cell says which wavelength runs down and which across.

#include "drivers/formats/readers.hpp"
#include "drivers/formats/text_export.hpp"
#include "drivers/text/words.hpp"

namespace coelute::formats {
namespace {

bool seek_rf_table(text::Lines& lines, text::HeaderFields* fields) {
  return seek_title(lines, {"rawdata", "correctiondata"}, fields);
}

bool rf_rows_are_excitation(const text::Lines& lines) {
  const std::string down = text::heading_key(lines.line().substr(0, lines.line().find('/')));
  for (const std::string_view word : {"ex", "励起", "激发"}) {
    if (down.starts_with(word)) return true;
  }
  for (const std::string_view word : {"em", "蛍光", "发射"}) {
    if (down.starts_with(word)) return false;
  }
  lines.fail("the corner cell does not say whether the rows are excitation or emission");
}

}  // namespace

bool is_eem_shimadzu(const FormatInput& head) {
  text::Lines lines(head.content, head.file);
  return seek_rf_table(lines, nullptr) && lines.next_filled() && text::has_text(lines.line(), "/");
}

Recordings read_eem_shimadzu(const FormatInput& input) {
  text::Lines lines(input.content, input.file);
  text::HeaderFields fields;
  Recordings recordings(1);
  auto& signals = recordings[0].signals;
  while (signals.size() < 2 && seek_rf_table(lines, &fields)) {
    const bool raw = title_key(lines.line()) == "rawdata";
    lines.next_filled();
    const bool excitation_down = rf_rows_are_excitation(lines);
    const WavelengthGrid grid = read_wavelength_grid(lines, input.options);
    grid.require_last_row(excitation_down ? fields.get({"exwavelengthend", "励起波長終了"})
                                          : fields.get({"emwavelengthend", "蛍光波長終了"}),
                          input.file);
    signals.push_back(excitation_down ? grid.with_excitation_down() : grid.with_emission_down());
    signals.back().name = raw ? "RawData" : "CorrectionData";
  }
  recordings[0].about = {.sample = fields.get({"samplename", "サンプル名", "样品名称"}),
                         .acquired = fields.get({"datetime", "作成日時"})};
  return recordings;
}

}  // namespace coelute::formats
