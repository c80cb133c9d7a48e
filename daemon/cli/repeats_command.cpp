#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "daemon/base/atomic_file.hpp"
#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/store/owed_repeats.hpp"
#include "daemon/views/repeat_list.hpp"
#include "drivers/text/number.hpp"

namespace coelute::cli {
namespace {

struct RepeatsArguments {
  config::ConfigurationSource source;
  store::SequenceFilter filter;
  std::filesystem::path output;
  std::vector<std::string> dilutions;
  std::vector<std::string> waived;
  std::string reason;
  bool no_controls = false;
};

std::string repeats_table(store::Database& database, const store::SequenceFilter& filter) {
  if (!filter.name.empty() && store::find_sequences(database, filter).empty())
    store::find_one_sequence(database, filter);
  const std::vector<store::Id> owing =
      database.ids("SELECT DISTINCT sequence_id FROM current_results WHERE repeat_owed");
  std::vector<std::vector<std::string>> rows{
      {"sequence", "file", "sample", "vial", "dilute", "cause"}};
  for (const store::Id id : store::find_sequences(database, filter)) {
    if (std::ranges::count(owing, id) == 0) continue;
    const std::string name = store::load_sequence(database, id).name;
    for (const views::Repeat& repeat : views::repeats_of(database, id)) {
      const Injection& row = repeat.injection;
      rows.push_back({name, row.file, row.sample, row.vial,
                      repeat.dilution > 1 ? fmt::format("1 in {:g}", repeat.dilution) : "",
                      views::causes_in_words(repeat)});
      for (std::string& cell : rows.back()) cell = base::printable(cell);
    }
  }
  return rows.size() > 1 ? aligned_table(rows) : "No vial has to be repeated.\n";
}

views::Repeat repeat_of_file(const std::vector<views::Repeat>& repeats, const std::string& file) {
  const auto found =
      std::ranges::find(repeats, file, [](const auto& one) { return one.injection.file; });
  if (found == repeats.end())
    throw UsageError(base::printable(file) + " is not on this sequence's repeat list");
  return *found;
}

void write_repeat_list(store::Database& database, store::Id sequence_id,
                       const RepeatsArguments& args) {
  if (std::filesystem::exists(args.output)) throw UsageError(args.output.string() + " exists");
  const std::vector<views::Repeat> repeats = views::repeats_of(database, sequence_id);
  views::RepeatChoices choices{.controls = !args.no_controls};
  for (const std::string& option : args.dilutions) {
    const std::size_t equals = option.rfind('=');
    const auto dilution = text::parse_decimal(option.substr(equals + 1));
    if (equals == std::string::npos || !dilution) throw UsageError("--dilute must be FILE=NUMBER");
    choices.dilutions[repeat_of_file(repeats, option.substr(0, equals)).group] = *dilution;
  }
  base::write_atomically(std::filesystem::absolute(args.output),
                         views::repeat_list_csv(database, sequence_id, choices));
  fmt::print("Wrote {}. Its factors allow for the dilutions in its column repeat_instruction.\n",
             args.output.string());
}

ExitStatus show_repeats(const RepeatsArguments& args) {
  const bool waives = !args.waived.empty();
  if ((waives || !args.output.empty()) && args.filter.name.empty())
    throw UsageError("--output and --waive need the name of a sequence");
  if (args.output.empty() && (!args.dilutions.empty() || args.no_controls))
    throw UsageError("--dilute and --no-controls go with --output");
  store::Database database(config::configured_database(args.source),
                           waives ? store::Database::Access::write : store::Database::Access::read);
  if (waives) {
    const std::vector<views::Repeat> repeats =
        views::repeats_of(database, store::find_one_sequence(database, args.filter));
    std::vector<store::Id> ids(args.waived.size());
    std::ranges::transform(args.waived, ids.begin(), [&](const std::string& file) {
      return repeat_of_file(repeats, file).injection_id;
    });
    store::waive_repeats(database, ids, change_by_user(args.reason));
  }
  if (args.output.empty()) {
    fmt::print("{}", repeats_table(database, args.filter));
  } else {
    write_repeat_list(database, store::find_one_sequence(database, args.filter), args);
  }
  return ExitStatus::done;
}

}  // namespace

Command repeats_command() {
  auto args = std::make_shared<RepeatsArguments>();
  return {.name = "repeats",
          .summary = "List the vials to inject again, or write their sample list",
          .options = database_options(
              args->source,
              sequence_options(
                  args->filter,
                  {{"--output", &args->output,
                    "Write a sequence.csv whose rows replace the originals", "FILE"},
                   {"--dilute", &args->dilutions, "In place of the suggested dilution; repeatable",
                    "FILE=NUMBER"},
                   {"--no-controls", &args->no_controls,
                    "Add no blank, QC samples or suitability test"},
                   {"--waive", &args->waived, "This injection will not be repeated; repeatable",
                    "FILE"},
                   {"--reason", &args->reason, "With --waive: why, for the audit trail", "TEXT"},
                   {"SEQUENCE", &args->filter.name, "The sequence's name (default: all)"}})),
          .action = [args] { return show_repeats(*args); }};
}

}  // namespace coelute::cli
