#include <fmt/core.h>

#include <memory>

#include <algorithm>
#include "daemon/cli/database_options.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/store/reviews.hpp"

namespace coelute::cli {
namespace {

struct ReviewArguments {
  config::ConfigurationSource source;
  std::vector<std::string> results;
  std::string reason;
};

ExitStatus give_verdict(const ReviewArguments& args, store::Verdict verdict) {
  const store::Change change = change_by_user(args.reason);
  store::Database database(config::configured_database(args.source),
                           store::Database::Access::write);
  std::vector<store::Id> ids(args.results.size());
  std::ranges::transform(args.results, ids.begin(), result_number);
  std::set<std::string> instruments;
  std::string report;
  store::Transaction transaction(database);
  for (const store::Id id : store::review_results(database, ids, verdict, change)) {
    store::Statement row = database.query(
        "SELECT sequence, file, analyte, instrument FROM lims_results WHERE result_id = ?", id);
    row.step();
    report += base::printable(fmt::format("{}/{}, {}: {}", row.bytes(0), row.bytes(1), row.bytes(2),
                                          name_of(verdict))) +
              "\n";
    instruments.insert(row.text(3));
  }
  // Only work that a person has asked for is waited for.
  std::erase_if(instruments, [&](const std::string& instrument) {
    return database.integer(
               "SELECT 1 FROM sequences WHERE settled < changes AND instrument = ? "
               "AND change_actor = ?",
               instrument, change.actor) == 0;
  });
  transaction.commit();
  if (!instruments.empty()) process_or_wait(database, instruments);
  fmt::print("{}", report);
  return ExitStatus::done;
}

}  // namespace

Command review_command() {
  auto args = std::make_shared<ReviewArguments>();
  const auto verb = [&](const char* name, const char* summary, store::Verdict verdict) {
    return Command{
        name, summary,
        database_options(args->source,
                         {{"--reason", &args->reason, "Why, for the audit trail", "TEXT", true},
                          {"RESULT_ID", &args->results, "From lims_results", "", true}}),
        [args, verdict] { return give_verdict(*args, verdict); }};
  };
  return {
      .name = "review",
      .summary = "Accept or reject results, or exclude a standard from a curve",
      .subcommands = {
          verb("accept", "Release results in spite of their flags", store::Verdict::accepted),
          verb("reject", "Mark results as not to be used", store::Verdict::rejected),
          verb("exclude", "Take a standard's result out of its curve", store::Verdict::excluded),
          verb("include", "Put an excluded standard back", store::Verdict::included)}};
}

}  // namespace coelute::cli
