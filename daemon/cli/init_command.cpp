#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <iostream>
#include <memory>

#include "daemon/base/atomic_file.hpp"
#include "daemon/cli/command.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/setup/method_draft.hpp"
#include "daemon/setup/survey.hpp"
#include "drivers/text/words.hpp"
#include "processing/model/method.hpp"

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
};

void show_surveyed_peaks(const setup::Survey& survey) {
  std::vector<std::vector<std::string>> rows{
      {"peak", "apex (min)", "width (min)", "height", "S/N", "strongest at", "seen in", "name"}};
  if (survey.detector == Detector::ms) rows.front().emplace_back("ions");
  for (const auto& [peak, file, name] : survey.peaks) {
    rows.push_back({std::to_string(rows.size()), fmt::format("{:.3f}", peak.apex_min),
                    fmt::format("{:.3f}", peak.width_min), fmt::format("{:.4g}", peak.height),
                    fmt::format("{:.0f}", peak.signal_to_noise),
                    fmt::format("{:g}", peak.strongest_channel), base::printable(file),
                    base::printable(name)});
    if (survey.detector == Detector::ms)
      rows.back().push_back(fmt::format("{}", fmt::join(setup::ion_names(peak.ions), " ")));
  }
  fmt::print(stderr, "{}", aligned_table(rows));
}

/// The list's columns that no peak has been named after.
std::vector<std::string> unplaced_analytes(const setup::Survey& survey) {
  std::vector<std::string> unplaced = survey.analytes;
  std::erase_if(unplaced, [&](const std::string& analyte) {
    return std::ranges::any_of(survey.peaks, [&](const auto& one) {
      return text::fold_name(one.name) == text::fold_name(analyte);
    });
  });
  return unplaced;
}

/// A peak that is named twice stands for two analytes that elute together.
void name_peak(setup::Survey& survey, std::size_t index, const std::string& name) {
  for (setup::SurveyedPeak& other : survey.peaks) {
    if (text::fold_name(other.name) == text::fold_name(name)) other.name.clear();
  }
  if (survey.peaks[index].name.empty()) {
    survey.peaks[index].name = name;
  } else {
    survey.peaks[index].peak.ions.clear();  // They could be either's.
    survey.peaks.push_back({survey.peaks[index].peak, survey.peaks[index].file, name});
  }
}

std::optional<std::size_t> peak_index(std::string_view number, std::size_t peaks) {
  std::size_t value = 0;
  const auto [stop, error] = std::from_chars(number.begin(), number.end(), value);
  const bool valid = error == std::errc() && stop == number.end() && value >= 1 && value <= peaks;
  return valid ? std::optional(value - 1) : std::nullopt;
}

void apply_peak_options(setup::Survey& survey, const std::vector<std::string>& options) {
  const std::size_t peaks = survey.peaks.size();
  for (const std::string& option : options) {
    const std::size_t equals = option.find('=');
    const auto index = peak_index(std::string_view(option).substr(0, equals), peaks);
    if (!index || equals == std::string::npos || equals + 1 == option.size()) {
      throw UsageError(fmt::format("--peak {}: must be NUMBER=NAME, with a number from 1 to {}",
                                   text::excerpt(option), peaks));
    }
    name_peak(survey, *index, option.substr(equals + 1));
  }
}

std::string ask_chemist(const std::string& question) {
  fmt::print(stderr, "{} (Enter leaves it out): ", question);
  std::string answer;
  std::getline(std::cin, answer);
  return std::string(text::trim_blanks(answer));
}

/// For each analyte of the list, its peak; or without a list, for each peak, its name.
void ask_for_names(setup::Survey& survey) {
  const std::size_t peaks = survey.peaks.size();
  for (const std::string& analyte : unplaced_analytes(survey)) {
    const std::string question =
        fmt::format("Which peak, 1 to {}, is {}?", peaks, base::printable(analyte));
    std::string answer = ask_chemist(question);
    while (!answer.empty() && !peak_index(answer, peaks)) answer = ask_chemist(question);
    if (const auto index = peak_index(answer, peaks)) name_peak(survey, *index, analyte);
  }
  for (std::size_t i = 0; survey.analytes.empty() && i < peaks; ++i) {
    survey.peaks[i].name = ask_chemist(fmt::format("The name of peak {}?", i + 1));
  }
}

/// Names stay open, and are never guessed from the order of the columns.
std::vector<setup::DraftAnalyte> chromatogram_analytes(setup::Survey& survey,
                                                       const InitArguments& args) {
  if (survey.peaks.empty()) throw std::runtime_error("no clear peak was found in the runs");
  show_surveyed_peaks(survey);
  apply_peak_options(survey, args.peak_names);
  const bool asking = args.peak_names.empty() && ::isatty(STDIN_FILENO) == 1;
  if (asking) ask_for_names(survey);
  const bool none_named =
      std::ranges::all_of(survey.peaks, [](const auto& one) { return one.name.empty(); });
  std::vector<setup::DraftAnalyte> analytes;
  for (const auto& [peak, file, name] : survey.peaks) {
    if (name.empty() && !none_named) continue;
    analytes.push_back({.name = none_named ? fmt::format("peak-{}", analytes.size() + 1) : name,
                        .retention_min = setup::rounded_retention(peak.apex_min),
                        .ions = peak.ions});
  }
  if (const auto unplaced = unplaced_analytes(survey); !unplaced.empty()) {
    print_error(base::printable(fmt::format(
        "note: the sample list has {}, but does not tell which peak that is: give --peak "
        "NUMBER=NAME for each",
        fmt::join(unplaced, ", "))));
  } else if (none_named) {
    print_error("note: the peaks are only numbered: name them with --peak NUMBER=NAME");
  }
  return analytes;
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

ExitStatus init_method(const InitArguments& args) {
  if (std::filesystem::exists(args.output)) throw UsageError(args.output.string() + " exists");
  setup::Survey survey = setup::survey_folder(args.folder, from_name<Detector>(args.detector));
  for (const std::string& note : survey.notes) print_error(base::printable(note));
  setup::MethodDraft draft{args.name, std::string(name_of(survey.detector)), args.unit};
  if (draft.name.empty()) draft.name = std::filesystem::canonical(args.folder).filename();
  if (draft.unit.empty()) {
    draft.unit = "mg/L";
    print_error("note: the unit is taken to be mg/L; --unit sets another");
  }
  if (survey.detector_is_guess) {
    print_error(fmt::format("note: the detector is taken to be {}; --detector sets another",
                            draft.detector));
  }
  if (survey.timed) {
    draft.analytes = chromatogram_analytes(survey, args);
  } else if (survey.analytes.empty()) {
    throw std::runtime_error("an EEM has no peaks to name: give the list a column per analyte");
  } else {
    for (const std::string& analyte : survey.analytes) draft.analytes.push_back({analyte});
  }
  if (!args.internal_standard.empty()) assign_internal_standard(draft, args.internal_standard);
  const std::string text = setup::method_file_text(draft);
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
          .summary = "Find the peaks in a folder's standards, and write a method file",
          .options = {{"--name", &args->name, "Of the method (default: the folder's)", "NAME"},
                      {"--unit", &args->unit, "Of concentration (default: mg/L)", "UNIT"},
                      {.name = "--detector",
                       .target = &args->detector,
                       .help = "If the files have several signals, or do not say",
                       .value_name = "KIND",
                       .choices = {kNames<Detector>.begin(), kNames<Detector>.end()}},
                      {"--peak", &args->peak_names, "Names a peak of the table; may be repeated",
                       "NUMBER=NAME"},
                      {"--internal-standard", &args->internal_standard,
                       "The named peak that all others are measured against", "NAME"},
                      {"--output", &args->output, "A new file (default: standard output)", "FILE"},
                      {"FOLDER", &args->folder, "A sequence with standards", "", true}},
          .action = [args] { return init_method(*args); }};
}

}  // namespace coelute::cli
