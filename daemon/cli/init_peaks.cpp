#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "daemon/cli/command.hpp"
#include "daemon/cli/init_steps.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/setup/method_draft.hpp"
#include "drivers/text/words.hpp"

namespace coelute::cli {
namespace {

constexpr const char* kLeaveOut = " (Enter leaves it out)";

void show_surveyed_peaks(const setup::Survey& survey) {
  std::vector<std::vector<std::string>> rows{{"peak", "apex (min)", "width (min)", "height", "S/N",
                                              "strongest at", "seen in", "name", "remark"}};
  if (survey.detector == Detector::ms) rows.front().emplace_back("ions");
  for (const auto& [peak, file, name, series, in_blank, steady] : survey.peaks) {
    rows.push_back({std::to_string(rows.size()), fmt::format("{:.3f}", peak.apex_min),
                    fmt::format("{:.3f}", peak.width_min), fmt::format("{:.4g}", peak.height),
                    fmt::format("{:.0f}", peak.signal_to_noise),
                    fmt::format("{:g}", peak.strongest_channel), base::printable(file),
                    base::printable(name),
                    in_blank ? "also in the blank"
                    : steady ? "does not rise"
                             : ""});
    if (survey.detector == Detector::ms)
      rows.back().push_back(fmt::format("{}", fmt::join(setup::ion_names(peak.ions), " ")));
  }
  fmt::print(stderr, "{}", aligned_table(rows));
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
    setup::SurveyedPeak second = survey.peaks[index];
    second.name = name;
    survey.peaks.push_back(std::move(second));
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

/// For each analyte of the list, its peak; or without a list, for each peak, its name.
void ask_for_names(setup::Survey& survey) {
  const std::size_t peaks = survey.peaks.size();
  for (const std::string& analyte : unplaced_analytes(survey)) {
    const std::string question =
        fmt::format("Which peak, 1 to {}, is {}?", peaks, base::printable(analyte));
    std::string answer = ask(question + kLeaveOut);
    while (!answer.empty() && !peak_index(answer, peaks)) answer = ask(question + kLeaveOut);
    if (const auto index = peak_index(answer, peaks)) name_peak(survey, *index, analyte);
  }
  for (std::size_t i = 0; survey.analytes.empty() && i < peaks; ++i) {
    survey.peaks[i].name = ask(fmt::format("The name of peak {}?{}", i + 1, kLeaveOut));
  }
}

}  // namespace

std::vector<std::string> unplaced_analytes(const setup::Survey& survey) {
  std::vector<std::string> unplaced = survey.analytes;
  std::erase_if(unplaced, [&](const std::string& analyte) {
    return std::ranges::any_of(survey.peaks, [&](const auto& one) {
      return text::fold_name(one.name) == text::fold_name(analyte);
    });
  });
  return unplaced;
}

void name_peaks(setup::Survey& survey, const std::vector<std::string>& options, bool asking) {
  if (survey.peaks.empty()) throw std::runtime_error("no clear peak was found in the runs");
  show_surveyed_peaks(survey);
  apply_peak_options(survey, options);
  if (asking && options.empty()) ask_for_names(survey);
}

}  // namespace coelute::cli
