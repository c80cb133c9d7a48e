#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "daemon/base/atomic_file.hpp"
#include "daemon/cli/command.hpp"
#include "daemon/cli/init_steps.hpp"
#include "daemon/cli/result_table.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/setup/trial.hpp"
#include "drivers/input_error.hpp"
#include "drivers/lists/sample_list.hpp"
#include "drivers/planning/sequence_plan.hpp"
#include "drivers/text/words.hpp"

namespace coelute::cli {
namespace {

struct InitArguments {
  std::filesystem::path folder;
  std::filesystem::path output;
  std::string name;
  std::string unit;
  std::string detector;
  std::vector<std::string> peak_names;
  std::string internal_standard;
  ListAnswers list;
  bool write_list = false;
  bool no_trial = false;
};

void print_note(const std::string& note) { print_error("note: " + base::printable(note)); }

/// Names stay open, and are never guessed from the order of the columns.
void settle_names(setup::Survey& survey, const InitArguments& args) {
  if (!survey.timed) {
    // A stand-alone EEM has no peaks, so each name stands for an analyte with no time.
    for (const std::string& name : survey.analytes) survey.peaks.push_back({.name = name});
    for (const std::string& option : args.peak_names)
      survey.peaks.push_back({.name = option.substr(option.find('=') + 1)});
    if (survey.peaks.empty())
      throw std::runtime_error(
          "an EEM has no peaks to name: give the list a column per analyte, or each analyte as "
          "--peak NAME");
    return;
  }
  name_peaks(survey, args.peak_names, args.list.asking);
  const bool none_named =
      std::ranges::all_of(survey.peaks, [](const auto& one) { return one.name.empty(); });
  if (const auto unplaced = unplaced_analytes(survey); !unplaced.empty()) {
    print_note(
        fmt::format("the sample list has {}, but does not tell which peak that is: give --peak "
                    "NUMBER=NAME for each",
                    fmt::join(unplaced, ", ")));
  } else if (none_named) {
    print_note("the main peaks are only numbered: name them with --peak NUMBER=NAME");
  }
  if (none_named) {
    const bool every_peak = std::ranges::none_of(survey.peaks, [&](const setup::SurveyedPeak& one) {
      return setup::is_main_peak(one, survey);
    });
    for (std::size_t i = 0; i < survey.peaks.size(); ++i) {
      if (every_peak || setup::is_main_peak(survey.peaks[i], survey))
        survey.peaks[i].name = fmt::format("peak-{}", i + 1);
    }
  }
}

void assign_internal_standard(setup::MethodDraft& draft, const std::string& name) {
  if (std::ranges::count(draft.analytes, name, &setup::DraftAnalyte::name) == 0) {
    throw UsageError("--internal-standard " + text::excerpt(name) + ": no peak has this name");
  }
  for (setup::DraftAnalyte& analyte : draft.analytes) {
    if (analyte.name == name) {
      analyte.kind = name_of(AnalyteKind::internal_standard);
    } else {
      analyte.internal_standard = name;
    }
  }
}

std::string chosen_unit(const InitArguments& args, const setup::ListDraft& list) {
  if (!args.unit.empty()) return args.unit;
  if (!list.unit.empty()) return list.unit;
  std::string unit = args.list.asking ? ask("The unit of the concentrations, such as mg/L?") : "";
  if (unit.empty())
    print_note("nothing gives a unit, so the results will have none; --unit sets one");
  return unit;
}

setup::TrialRequest drafted_method(const InitArguments& args, const setup::Survey& survey,
                                   const std::string& unit) {
  setup::MethodDraft draft{args.name, std::string(name_of(survey.detector)), unit};
  if (draft.name.empty()) draft.name = std::filesystem::canonical(args.folder).filename();
  setup::TrialRequest request{.folder = args.folder};
  for (const setup::SurveyedPeak& one : survey.peaks) {
    if (one.name.empty()) continue;
    draft.analytes.push_back({.name = one.name, .ions = one.peak.ions});
    if (!survey.timed) continue;
    draft.analytes.back().retention_min = setup::rounded_retention(one.peak.apex_min);
    request.picks.push_back({one.name, one.file, one.peak.apex_min, one.peak.width_min});
  }
  if (!args.internal_standard.empty()) assign_internal_standard(draft, args.internal_standard);
  request.method = setup::method_form(draft);
  return request;
}

/// So that no method is written which `run` would refuse.
std::vector<Injection> listed_rows(const std::filesystem::path& folder, const Method& method) {
  try {
    return planning::plan_sequence(folder, method).injections;
  } catch (const InputError& error) {
    throw std::runtime_error(fmt::format(
        "no method was written, because its names do not fit the list: {}", error.what()));
  }
}

/// Empty if the rows would give a calibration.
std::string why_uncalibrated(const std::vector<Injection>& rows) {
  std::vector<std::string> lacking;
  for (const Injection& row : rows) {
    if (row.role == Role::standard && row.known.empty()) lacking.push_back(row.file);
  }
  if (std::ranges::count(rows, Role::standard, &Injection::role) == 0)
    return "no run is a standard: say which with --role PATTERN=standard";
  if (lacking.empty()) return {};
  return fmt::format("these standards have no level: {}. Give each with --level FILE=NUMBER",
                     fmt::join(lacking, ", "));
}

bool has_calibration(const std::vector<Injection>& rows) {
  return std::ranges::any_of(
      rows, [](const Injection& row) { return row.role == Role::standard && !row.known.empty(); });
}

void save_drafted_list(const InitArguments& args, const std::vector<Injection>& rows) {
  const std::filesystem::path file = std::filesystem::absolute(args.folder / "sequence.csv");
  const bool wanted = args.write_list ||
                      (args.list.asking &&
                       !text::fold_name(ask("Write this list as sequence.csv in the folder? (Y/n)"))
                            .starts_with('n'));
  if (!wanted) return print_note("the list was not saved, and `run` needs it: add --write-list");
  base::write_atomically(file, lists::write_sample_list(rows));
  print_note("wrote " + file.string());
}

/// Returns the method, with any window that the trial has shown it to need.
base::Json tried_method(const setup::TrialRequest& request) {
  setup::Trial trial(request, std::filesystem::temp_directory_path());
  fmt::print(stderr, "\nTried on the folder, and nothing stored:\n{}",
             analyte_table(trial.database(), trial.sequence_id()));
  for (const std::string& note : trial.notes()) print_note(note);
  return trial.method_form();
}

ExitStatus init_method(InitArguments args) {
  if (std::filesystem::exists(args.output)) throw UsageError(args.output.string() + " exists");
  args.list.asking = ::isatty(STDIN_FILENO) == 1 && args.peak_names.empty();
  setup::ListDraft list = setup::draft_list(args.folder, {.unit = args.unit});
  const bool drafts_list = text::fold_name(list.list_file) != "sequence.csv";
  if (!drafts_list && (args.write_list || !args.list.roles.empty() || !args.list.levels.empty()))
    throw UsageError(
        "the folder has a sequence.csv, and --role, --level and --write-list are for one that has "
        "none");
  if (drafts_list) settle_list(list, args.list);
  setup::Survey survey =
      setup::survey_folder(args.folder, list, {}, from_name<Detector>(args.detector));
  for (const std::string& note : survey.notes) print_error(base::printable(note));
  if (survey.detector_is_guess)
    print_note(fmt::format("the detector is taken to be {}; --detector sets another",
                           name_of(survey.detector)));
  settle_names(survey, args);

  setup::TrialRequest request = drafted_method(args, survey, chosen_unit(args, list));
  std::vector<Injection> rows =
      drafts_list ? rows_with_levels(list, survey, args.list, args.internal_standard)
                  : listed_rows(args.folder, setup::checked_method(request.method).method);
  const std::string lacks = drafts_list ? why_uncalibrated(rows) : "";
  if (!lacks.empty() && args.write_list) throw std::runtime_error(base::printable(lacks));
  if (!lacks.empty()) print_note(lacks);
  if (drafts_list) request.rows = rows;
  const std::string text =
      setup::checked_method(args.no_trial || !has_calibration(rows) ? request.method
                                                                    : tried_method(request))
          .content;
  if (drafts_list && lacks.empty()) save_drafted_list(args, rows);
  if (args.output.empty()) {
    fmt::print("{}", text);
  } else {
    base::write_atomically(std::filesystem::absolute(args.output), text);
  }
  return survey.notes.empty() ? ExitStatus::done : ExitStatus::partial;
}

}  // namespace

Command init_command() {
  auto args = std::make_shared<InitArguments>();
  return {.name = "init",
          .summary = "Draft a method and a sample list from a folder of runs, and try them",
          .options = {{"--name", &args->name, "Of the method (default: the folder's)", "NAME"},
                      {"--unit", &args->unit,
                       "Of concentration (default: from the list or the names)", "UNIT"},
                      {.name = "--detector",
                       .target = &args->detector,
                       .help = "If the files have several signals, or do not say",
                       .value_name = "KIND",
                       .choices = {kNames<Detector>.begin(), kNames<Detector>.end()}},
                      {"--role", &args->list.roles, "The role of the runs that match; repeatable",
                       "PATTERN=ROLE"},
                      {"--level", &args->list.levels,
                       "Their concentration, of every analyte or of one; repeatable",
                       "PATTERN[:ANALYTE]=NUMBER"},
                      {"--peak", &args->peak_names, "Names a peak of the table; repeatable",
                       "NUMBER=NAME"},
                      {"--internal-standard", &args->internal_standard,
                       "The named peak that all others are measured against", "NAME"},
                      {"--write-list", &args->write_list,
                       "Save the drafted list as sequence.csv in the folder"},
                      {"--no-trial", &args->no_trial, "Do not try the method on the folder"},
                      {"--output", &args->output, "A new file (default: standard output)", "FILE"},
                      {"FOLDER", &args->folder, "A sequence with standards", "", true}},
          .action = [args] { return init_method(*args); }};
}

}  // namespace coelute::cli
