#include "daemon/setup/list_draft.hpp"

#include <algorithm>
#include <set>

#include "daemon/setup/run_names.hpp"
#include "drivers/input_error.hpp"
#include "drivers/planning/sequence_plan.hpp"
#include "drivers/text/quantity.hpp"
#include "drivers/text/words.hpp"
#include "processing/model/units.hpp"

namespace coelute::setup {
namespace {

/// In the draft's unit, which the first to be stated sets. None if it cannot be converted.
std::optional<double> in_draft_unit(double level, const std::string& unit, ListDraft& draft) {
  if (draft.unit.empty()) draft.unit = unit;
  if (unit == draft.unit) return level;
  const std::optional<double> ratio = unit_ratio(unit, draft.unit);
  return ratio ? std::optional(level * *ratio) : std::nullopt;
}

/// A header's sample name comes before the file's.
DraftRun with_suggestions(Injection injection, bool guess_role, ListDraft& draft) {
  NameReading name = read_run_name(injection.sample);
  const NameReading of_file = read_run_name(std::string(text::stem_of(injection.file)));
  if (name.role == Role::unknown || (!name.level && of_file.level)) name = of_file;
  if (guess_role && injection.role == Role::unknown) injection.role = name.role;
  DraftRun run{std::move(injection), std::nullopt, name.series};
  if (name.level && has_levels(run.injection.role) && run.injection.known.empty())
    run.level = in_draft_unit(*name.level, name.unit, draft);
  return run;
}

/// With no method, a column such as "caffeine (mg/L)" has been taken for an analyte of that name.
void take_units_from_list(Injection& row, ListDraft& draft) {
  if (draft.unit.empty() && row.role == Role::standard) draft.unit = row.unit;
  Level known;
  for (const auto& [heading, level] : row.known) {
    const auto [name, unit] = text::split_heading(heading);
    const std::optional<Unit> parsed = parse_unit(unit);
    const auto converted =
        parsed && !parsed->per.empty() ? in_draft_unit(level, unit, draft) : std::nullopt;
    known[converted ? name : heading] = converted.value_or(level);
  }
  row.known = std::move(known);
}

}  // namespace

ListDraft draft_list(const std::filesystem::path& folder, const Method& method) {
  planning::SequencePlan plan = planning::plan_sequence(folder, method);
  if (plan.injections.empty())
    throw InputError(folder.filename().string(), "", "it holds no run files in a known format");
  ListDraft draft{.list_file = plan.list_file, .unit = method.unit, .notes = plan.notes};
  // The draft is about to give the roles and levels that these notes miss.
  std::erase_if(draft.notes, [](const std::string& note) {
    return text::has_text(note, "import.roles") || text::has_text(note, "import.levels");
  });
  // A vendor's list often calls every run a sample.
  const bool guess_roles =
      plan.list_file.empty() ||
      (text::fold_name(plan.list_file) != "sequence.csv" &&
       std::ranges::count(plan.injections, Role::standard, &Injection::role) == 0);
  std::set<std::string> analytes;
  for (Injection& injection : plan.injections) {
    if (method.analytes.empty()) take_units_from_list(injection, draft);
    for (const auto& [name, level] : injection.known) {
      if (injection.role == Role::standard) analytes.insert(name);
    }
    draft.runs.push_back(with_suggestions(std::move(injection), guess_roles, draft));
  }
  const auto is_dated = [](const DraftRun& run) { return run.injection.acquired.has_value(); };
  if (draft.list_file.empty() && std::ranges::none_of(draft.runs, is_dated)) {
    draft.notes.emplace_back(
        "The files have no times of injection, so they are in the order of their names. The order "
        "matters for carry-over, and for which blanks and QC samples speak for a sample.");
  }
  draft.analytes = {analytes.begin(), analytes.end()};
  return draft;
}

}  // namespace coelute::setup
