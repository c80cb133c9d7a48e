#include <fmt/format.h>

#include <algorithm>

#include "daemon/cli/command.hpp"
#include "daemon/cli/init_steps.hpp"
#include "daemon/cli/terminal.hpp"
#include "drivers/lists/roles.hpp"
#include "drivers/text/number.hpp"
#include "drivers/text/words.hpp"

namespace coelute::cli {
namespace {

/// An option of the form PATTERN=VALUE, or PATTERN:ANALYTE=VALUE.
struct RunOption {
  std::string pattern;
  std::string analyte;
  std::string value;

  explicit RunOption(const std::string& option) {
    const std::size_t equals = option.rfind('=');
    if (equals == std::string::npos)
      throw UsageError(text::excerpt(option) + " must be PATTERN=VALUE");
    const std::size_t colon = std::min(option.find(':'), equals);
    pattern = option.substr(0, colon);
    analyte = colon < equals ? option.substr(colon + 1, equals - colon - 1) : "";
    value = option.substr(equals + 1);
  }

  bool matches(const Injection& row) const {
    return text::fits_pattern(row.file, pattern) ||
           text::fits_pattern(text::stem_of(row.file), pattern) ||
           text::fits_pattern(row.sample, pattern);
  }

  void require_match(const setup::ListDraft& list) const {
    if (std::ranges::none_of(list.runs,
                             [&](const setup::DraftRun& run) { return matches(run.injection); }))
      throw UsageError(text::excerpt(pattern) + " matches no run of the folder");
  }
};

std::optional<double> typed_level(std::string typed) {
  std::ranges::replace(typed, ',', '.');
  const std::optional<double> level = text::parse_decimal(typed);
  return level >= 0 ? level : std::nullopt;
}

double level_of(const RunOption& option) {
  if (const auto level = typed_level(option.value)) return *level;
  throw UsageError("--level: " + text::excerpt(option.value) + " is no concentration");
}

void apply_role(const std::string& written, setup::ListDraft& list) {
  const RunOption option(written);
  const std::optional<Role> role = lists::role_named(option.value);
  if (!role)
    throw UsageError(fmt::format("the role {} is not one of {}", text::excerpt(option.value),
                                 fmt::join(kNames<Role>, ", ")));
  option.require_match(list);
  for (setup::DraftRun& run : list.runs) {
    if (option.matches(run.injection)) run.injection.role = *role;
  }
}

void show_list(const setup::ListDraft& list) {
  std::vector<std::vector<std::string>> rows{{"file", "sample", "role", "level"}};
  for (const auto& [row, level, series] : list.runs) {
    rows.push_back(
        {base::printable(row.file), base::printable(row.sample), std::string(name_of(row.role)),
         level && setup::has_levels(row.role) ? fmt::format("{:g} {}", *level, list.unit) : ""});
  }
  fmt::print(stderr, "{}", aligned_table(rows));
}

void ask_for_roles(setup::ListDraft& list) {
  while (true) {
    const std::string answer = ask("To change roles, type such as S1*=standard (Enter goes on):");
    if (answer.empty()) return;
    try {
      apply_role(answer, list);
      show_list(list);
    } catch (const UsageError& error) {
      print_error(error.what());
    }
  }
}

void ask_for_levels(setup::ListDraft& list) {
  for (setup::DraftRun& run : list.runs) {
    while (setup::has_levels(run.injection.role) && !run.level) {
      const std::string answer = ask(fmt::format("The concentration in {}? (Enter leaves it out)",
                                                 base::printable(run.injection.file)));
      if (answer.empty()) break;
      run.level = typed_level(answer);
      if (!run.level) print_error("type a number of 0 or more, without its unit");
    }
  }
}

/// A standard of another series holds none of it. A QC sample is taken to hold every analyte.
bool holds_peak(const setup::DraftRun& run, const setup::SurveyedPeak& peak) {
  return run.injection.role != Role::standard || peak.series.empty() ||
         peak.series.contains(run.series);
}

}  // namespace

void settle_list(setup::ListDraft& list, const ListAnswers& answers) {
  for (const std::string& option : answers.roles) apply_role(option, list);
  for (const std::string& written : answers.levels) {
    const RunOption option(written);
    option.require_match(list);
    for (setup::DraftRun& run : list.runs) {
      if (option.analyte.empty() && option.matches(run.injection)) run.level = level_of(option);
    }
  }
  show_list(list);
  for (const std::string& note : list.notes) print_error("note: " + base::printable(note));
  if (answers.asking && answers.roles.empty()) ask_for_roles(list);
  if (answers.asking && answers.levels.empty()) ask_for_levels(list);
}

std::vector<Injection> rows_with_levels(const setup::ListDraft& list, const setup::Survey& survey,
                                        const ListAnswers& answers,
                                        const std::string& internal_standard) {
  std::vector<Injection> rows;
  for (const setup::DraftRun& run : list.runs) {
    Injection& row = rows.emplace_back(run.injection);
    for (const setup::SurveyedPeak& peak : survey.peaks) {
      if (run.level && setup::has_levels(row.role) && !peak.name.empty() &&
          peak.name != internal_standard)
        row.known[peak.name] = holds_peak(run, peak) ? *run.level : 0;
    }
  }
  for (const std::string& written : answers.levels) {
    const RunOption option(written);
    if (option.analyte.empty()) continue;
    if (std::ranges::count(survey.peaks, option.analyte, &setup::SurveyedPeak::name) == 0)
      throw UsageError("--level: no peak is named " + text::excerpt(option.analyte));
    for (Injection& row : rows) {
      if (option.matches(row)) row.known[option.analyte] = level_of(option);
    }
  }
  return rows;
}

}  // namespace coelute::cli
