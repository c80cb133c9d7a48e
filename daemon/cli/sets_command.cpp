#include <fmt/format.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "daemon/base/clock.hpp"
#include "daemon/cli/database_options.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/store/sets.hpp"

namespace coelute::cli {
namespace {

struct SetsArguments {
  config::ConfigurationSource source;
  store::SequenceFilter filter;
  std::string set;
  std::string reason;
  bool json = false;
};

using SetJson = nlohmann::ordered_json;

SetJson set_summary(store::Database& database, const store::SetRecord& set) {
  const store::SequenceRecord source = store::load_sequence(database, set.sequence_id);
  return {{"name", set.name},
          {"version", set.version},
          {"method", source.method},
          {"instrument", source.instrument},
          {"standards", set.standards},
          {"unit", set.unit},
          {"acquired", set.acquired ? SetJson(base::to_timestamp(*set.acquired)) : SetJson()},
          {"retired", set.retired},
          {"sequences_using",
           database.integer("SELECT count(*) FROM calibration_members JOIN sequences "
                            "USING (calibration_id) WHERE set_id = ?",
                            set.id)}};
}

std::string summary_table(const SetJson& summaries) {
  std::vector<std::vector<std::string>> rows{
      {"set", "version", "method", "instrument", "standards", "injected", "sequences", "state"}};
  for (const SetJson& set : summaries) {
    rows.push_back({set["name"], set["version"].dump(), set["method"], set["instrument"],
                    set["standards"].dump(), set["acquired"].is_null() ? "-" : set["acquired"],
                    set["sequences_using"].dump(), set["retired"] == true ? "retired" : "active"});
  }
  return aligned_table(rows);
}

ExitStatus list_sets(const SetsArguments& args) {
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  const store::Snapshot snapshot(database);
  SetJson summaries = SetJson::array();
  for (const store::Id id : store::find_sequences(database, args.filter)) {
    const std::vector<store::SetRecord> versions = store::set_versions(database, id);
    if (!versions.empty()) summaries.push_back(set_summary(database, versions.back()));
  }
  fmt::print("{}", args.json ? summaries.dump(2) + "\n" : summary_table(summaries));
  return ExitStatus::done;
}

/// "NAME" is the newest version, and "NAME@2" the second.
store::SetRecord named_set(store::Database& database, const SetsArguments& args) {
  store::SequenceFilter filter = args.filter;
  filter.name = args.set;
  if (store::find_sequences(database, filter).empty())
    filter.name = args.set.substr(0, args.set.rfind('@'));
  if (!filter.name.empty() && !store::find_sequences(database, filter).empty()) {
    const std::vector<store::SetRecord> versions =
        store::set_versions(database, store::find_one_sequence(database, filter));
    if (!versions.empty() && filter.name == args.set) return versions.back();
    for (const store::SetRecord& set : versions) {
      if (set.label() == args.set) return set;
    }
  }
  throw std::runtime_error(
      fmt::format("there is no calibration set \"{}\"; see `coelute sets list`", args.set));
}

std::string curve_table(const SetJson& curves) {
  const auto figure = [](const SetJson& value, int figures) {
    return value.is_number() ? to_figures(value.get<double>(), figures) : "-";
  };
  std::vector<std::vector<std::string>> rows{
      {"analyte", "model", "weighting", "slope", "intercept", "RSE %", "LOD", "points", "flags"}};
  for (const SetJson& analyte : curves["analytes"]) {
    std::vector<std::string> flags;
    for (const SetJson& flag : analyte["flags"]) flags.push_back(flag["name"]);
    int used = 0;
    for (const SetJson& point : analyte["points"]) used += point["use"] == "used" ? 1 : 0;
    std::vector<std::string> row{analyte["analyte"], "-", "-", "-", "-", "-", "-"};
    if (const SetJson& curve = analyte["curve"]; !curve.is_null()) {
      row = {analyte["analyte"],
             curve["model"],
             curve["weighting"],
             figure(curve["slope"], 5),
             figure(curve["intercept"], 3),
             figure(curve["rse_pct"], 2),
             figure(analyte["limits"]["lod"], 2)};
    }
    row.push_back(fmt::format("{} of {}", used, analyte["points"].size()));
    row.push_back(fmt::format("{}", fmt::join(flags, " ")));
    rows.push_back(std::move(row));
  }
  return aligned_table(rows);
}

ExitStatus show_set(const SetsArguments& args) {
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  const store::Snapshot snapshot(database);
  const store::SetRecord set = named_set(database, args);
  SetJson about = set_summary(database, set);
  std::vector<std::vector<std::string>> rows{{"file", "sample", "role", "levels", "excluded for"}};
  for (const store::SetRun& run : store::set_runs(database, set.id)) {
    const Injection& row = run.injection;
    about["runs"].push_back({{"file", row.file},
                             {"sample", row.sample},
                             {"role", name_of(row.role)},
                             {"known", row.known},
                             {"excluded", run.excluded}});
    std::string levels;
    for (const auto& [analyte, level] : row.known)
      levels += fmt::format("{}={:g} ", analyte, level);
    rows.push_back({row.file, row.sample, std::string(name_of(row.role)), levels,
                    fmt::format("{}", fmt::join(run.excluded, " "))});
  }
  // The newest curves through this set alone, or else through a global model that holds it.
  store::Statement drawn = database.query(
      "SELECT curves, sets FROM calibrations JOIN calibration_members USING (calibration_id) "
      "WHERE set_id = ? ORDER BY sets = ? DESC, calibration_id DESC LIMIT 1",
      set.id, set.label());
  about["calibration"] = drawn.step() ? SetJson::parse(drawn.bytes(0)) : SetJson();
  if (args.json) {
    fmt::print("{}\n", about.dump(2));
    return ExitStatus::done;
  }
  fmt::print("{}\n{}", summary_table(SetJson::array({about})), aligned_table(rows));
  if (!about["calibration"].is_null()) {
    fmt::print("\nCurves through {}\n{}", base::printable(drawn.bytes(1)),
               curve_table(about["calibration"]));
  }
  return ExitStatus::done;
}

ExitStatus retire_set(const SetsArguments& args, bool retire) {
  const store::Change change = change_by_user(args.reason);
  store::Database database(config::configured_database(args.source),
                           store::Database::Access::write);
  const store::SetRecord set = named_set(database, args);
  if (set.name != args.set)
    throw UsageError("this applies to all versions of a set: leave out the @");
  const bool changed = store::set_retired(database, set.sequence_id, retire, change);
  process_or_wait(database, {store::load_sequence(database, set.sequence_id).instrument});
  fmt::print("{} {} {}.\n", base::printable(set.name), changed ? "is now" : "was already",
             retire ? "retired" : "active");
  const std::vector<store::Id> users = store::sequences_using_set(database, set.sequence_id);
  if (!retire || users.empty()) return ExitStatus::done;
  fmt::print("These keep their results until `coelute reprocess` is given their names:\n");
  for (const store::Id id : users)
    fmt::print("  {}\n", base::printable(store::load_sequence(database, id).name));
  return ExitStatus::done;
}

}  // namespace

Command sets_command() {
  auto args = std::make_shared<SetsArguments>();
  const auto options = [&](std::vector<Option> own) {
    return database_options(args->source, sequence_options(args->filter, std::move(own)));
  };
  const Option json{"--json", &args->json, "Print JSON"};
  const Option name{"SET", &args->set, "The name of the set's sequence", "", true};
  const Option reason{"--reason", &args->reason, "Why, for the audit trail", "TEXT", true};
  return {.name = "sets",
          .summary = "List, show, retire or restore stored calibration sets",
          .subcommands = {{"list", "List the sets, oldest first", options({json}),
                           [args] { return list_sets(*args); }},
                          {"show", "Show a set's runs and curves; SET@2 is its second version",
                           options({json, name}), [args] { return show_set(*args); }},
                          {"retire", "Stop a set from being chosen", options({reason, name}),
                           [args] { return retire_set(*args, true); }},
                          {"restore", "Let a retired set be chosen again", options({reason, name}),
                           [args] { return retire_set(*args, false); }}}};
}

}  // namespace coelute::cli
