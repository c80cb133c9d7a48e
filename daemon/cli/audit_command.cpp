#include <fmt/core.h>

#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"

namespace coelute::cli {
namespace {

struct AuditArguments {
  config::ConfigurationSource source;
  int last = 50;
  std::string about;
};

ExitStatus print_audit_trail(const AuditArguments& args) {
  if (args.last < 1) throw UsageError("--last must be at least 1");
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  std::vector<std::vector<std::string>> rows{{"entry", "when", "who", "did", "to", "why"}};
  store::Statement row = database.query(
      "SELECT * FROM (SELECT entry_id, at, actor, action, subject, reason FROM audit "
      "WHERE instr(subject, ?1) OR actor = ?1 ORDER BY entry_id DESC LIMIT ?2) ORDER BY entry_id",
      args.about, args.last);
  while (row.step()) {
    rows.push_back({row.text(0), row.text(1), row.text(2), row.text(3), row.text(4), row.text(5)});
  }
  fmt::print("{}", aligned_table(rows));
  return ExitStatus::done;
}

}  // namespace

Command audit_command() {
  auto args = std::make_shared<AuditArguments>();
  return {.name = "audit",
          .summary = "Print who did what, when and why",
          .options = database_options(
              args->source, {{"--last", &args->last, "How many entries (default: 50)", "N"},
                             {"ABOUT", &args->about,
                              "Only entries by this person, or whose subject holds this text"}}),
          .action = [args] { return print_audit_trail(*args); }};
}

}  // namespace coelute::cli
