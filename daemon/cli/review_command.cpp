#include <fmt/core.h>

#include <charconv>
#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/foreground.hpp"
#include "daemon/store/reviews.hpp"

namespace coelute {
namespace {

struct ReviewArguments {
  ConfigurationSource source;
  std::vector<std::string> results;
  std::string reason;
};

Id result_number(const std::string& text) {
  Id id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
  if (error != std::errc() || end != text.data() + text.size()) {
    throw UsageError(fmt::format("\"{}\" is not a result_id", text));
  }
  return id;
}

ExitStatus review_results(const ReviewArguments& args, Verdict verdict) {
  const Change change = change_by_user(args.reason);
  Database database(configured_database(args.source), Database::Access::write);
  std::set<std::string> instruments;
  std::string report;
  Transaction transaction(database);
  for (const std::string& text : args.results) {
    const Id id = review_result(database, result_number(text), verdict, change);
    Statement row = database.query(
        "SELECT sequence, file, analyte, instrument, role IN ('standard', 'check') FROM "
        "lims_results WHERE result_id = ?",
        id);
    row.step();
    report += printable(fmt::format("{}/{}, {}: {}", row.bytes(0), row.bytes(1), row.bytes(2),
                                    name_of(verdict))) +
              "\n";
    if (row.integer(4) != 0) instruments.insert(row.text(3));
  }
  transaction.commit();
  if (!instruments.empty()) settle_or_wait(database, instruments);
  fmt::print("{}", report);
  return ExitStatus::done;
}

}  // namespace

Command review_command() {
  auto args = std::make_shared<ReviewArguments>();
  const auto verb = [&](const char* name, const char* summary, Verdict verdict) {
    return Command{
        name, summary,
        database_options(args->source,
                         {{"--reason", &args->reason, "Why, for the audit trail", "TEXT", true},
                          {"RESULT_ID", &args->results, "From lims_results", "", true}}),
        [args, verdict] { return review_results(*args, verdict); }};
  };
  return {.name = "review",
          .summary = "Accept or reject results, or exclude a standard from a curve",
          .subcommands = {
              verb("accept", "Release results in spite of their flags", Verdict::accepted),
              verb("reject", "Mark results as not to be used", Verdict::rejected),
              verb("exclude", "Take a standard's result out of its curve", Verdict::excluded),
              verb("include", "Put an excluded standard back", Verdict::included)}};
}

}  // namespace coelute
