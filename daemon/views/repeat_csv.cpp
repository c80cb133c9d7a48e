// The repeat list as the sample list of a new sequence.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "daemon/store/methods.hpp"
#include "daemon/views/repeat_list.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/text/words.hpp"

namespace coelute::views {
namespace {

constexpr const char* kCauseColumn = "repeat_cause";
constexpr const char* kInstructionColumn = "repeat_instruction";

/// A row for a run that is still to be made, so with nothing that the original's file stated.
Injection fresh_row(Injection row, std::string_view suffix, std::set<std::string>& taken) {
  const std::string original = row.file.substr(0, row.file.rfind('#'));
  const std::string_view stem = text::stem_of(original);
  const std::string_view ending = text::base_name(original).substr(stem.size());
  row.file = fmt::format("{}_{}{}", stem, suffix, ending);
  for (int copy = 2; !taken.insert(text::fold_name(row.file)).second; ++copy)
    row.file = fmt::format("{}_{}{}{}", stem, suffix, copy, ending);
  Quantity& volume = row.handling[Measure::injection_volume];
  if (volume == row.header.handling[Measure::injection_volume]) volume = {};
  row.acquired.reset();
  row.replaces.clear();
  row.extra.erase(kCauseColumn);
  row.extra.erase(kInstructionColumn);
  return row;
}

/// Surrogates and what was added are diluted with the sample. The internal standard is kept at its
/// level, as EPA 8270 asks, so that it is still within its limits.
void dilute(store::Database& database, const Method& method, store::Id injection_id,
            double dilution, Injection& row) {
  row.factor *= dilution;
  bool has_internal_standard = false;
  for (const Analyte& analyte : method.analytes) {
    has_internal_standard |= analyte.kind == AnalyteKind::internal_standard;
    if (analyte.kind == AnalyteKind::internal_standard) continue;
    store::Statement usual = database.query(
        "SELECT expected FROM current_results c JOIN results USING (result_id) "
        "WHERE c.injection_id = ? AND c.analyte = ? AND expected > 0",
        injection_id, analyte.name);
    if (analyte.kind == AnalyteKind::surrogate && usual.step())
      row.known.emplace(analyte.name, usual.real(0) * 100 / analyte.purity_pct);
    if (row.known.contains(analyte.name)) row.known[analyte.name] /= dilution;
  }
  row.extra[kInstructionColumn] = fmt::format(
      "Dilute the vial 1 in {:g}{}. The factor allows for it.", dilution,
      has_internal_standard ? ", keeping the internal standard at its usual level" : "");
}

/// NAME alone could also mean NAME~2, if the folder was used again.
std::string exact_name(store::Database& database, const store::SequenceRecord& sequence) {
  const bool reused = store::find_sequence(database, sequence.instrument, sequence.method,
                                           sequence.name + "~2") != 0;
  return sequence.name + (reused ? "~1" : "");
}

void add_controls(store::Database& database, store::Id sequence_id, std::set<std::string>& taken,
                  std::vector<Injection>& rows) {
  const std::vector<store::InjectionRecord> listed =
      store::listed_injections(database, sequence_id);
  const auto first_of = [&](Role role) {
    return std::ranges::find(listed, role, [](const auto& one) { return one.injection.role; });
  };
  if (const auto check = first_of(Role::check); check != listed.end()) {
    rows.insert(rows.begin(), fresh_row(check->injection, "before", taken));
    rows.push_back(fresh_row(check->injection, "after", taken));
  }
  if (const auto blank = first_of(Role::blank); blank != listed.end()) {
    const bool after_check = rows.front().role == Role::check;
    rows.insert(rows.begin() + (after_check ? 1 : 0), fresh_row(blank->injection, "before", taken));
  }
  // A method with suitability limits releases no sample without the test.
  auto place = rows.begin();
  for (auto test = first_of(Role::suitability);
       test != listed.end() && test->injection.role == Role::suitability; ++test) {
    place = rows.insert(place, fresh_row(test->injection, "before", taken)) + 1;
  }
}

}  // namespace

std::string repeat_list_csv(store::Database& database, store::Id sequence_id,
                            const RepeatChoices& choices) {
  const store::Snapshot snapshot(database);
  const store::SequenceRecord sequence = store::load_sequence(database, sequence_id);
  const Method method = store::stored_method(database, sequence.method_id);
  std::set<std::string> taken;
  std::vector<Injection> rows;
  for (const Repeat& repeat : repeats_of(database, sequence_id)) {
    const auto chosen = choices.dilutions.find(repeat.group);
    const double dilution = chosen == choices.dilutions.end() ? repeat.dilution : chosen->second;
    if (!(dilution >= 1 && dilution <= 1e9))
      throw std::invalid_argument(repeat.injection.file + ": a dilution must be 1 or more");
    Injection& row = rows.emplace_back(fresh_row(repeat.injection, "repeat", taken));
    row.replaces = exact_name(database, sequence) + "/" + repeat.injection.file;
    row.extra[kCauseColumn] = causes_in_words(repeat);
    if (dilution > 1) dilute(database, method, repeat.injection_id, dilution, row);
  }
  if (rows.empty()) throw std::invalid_argument(sequence.name + " has no vial to repeat");
  if (choices.controls) add_controls(database, sequence_id, taken, rows);
  return lists::write_sample_list(rows);
}

}  // namespace coelute::views
