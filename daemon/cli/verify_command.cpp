#include <fmt/core.h>

#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/store/upkeep.hpp"

namespace coelute::cli {
namespace {

struct VerifyArguments {
  config::ConfigurationSource source;
  std::string head;
};

ExitStatus verify_records(const VerifyArguments& args) {
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  const store::Snapshot snapshot(database);
  std::vector<std::string> faults = store::verify_database(database);
  if (!args.head.empty() &&
      database.integer("SELECT 1 FROM audit WHERE sha256 = ?", args.head) == 0) {
    faults.push_back("the audit trail does not lead through " + args.head +
                     ": it has been cut or rewritten");
  }
  for (const std::string& fault : faults) print_error(base::printable(fault));
  if (!faults.empty()) return ExitStatus::partial;
  fmt::print("Verified {} audit entries, {} files and {} revisions.\nHead: {}\n",
             database.integer("SELECT count(*) FROM audit"),
             database.integer("SELECT count(*) FROM files"),
             database.integer("SELECT count(*) FROM results"), store::audit_head(database));
  return ExitStatus::done;
}

}  // namespace

Command verify_command() {
  auto args = std::make_shared<VerifyArguments>();
  return {.name = "verify",
          .summary = "Check the audit trail, the raw data's hashes and the database",
          .options = database_options(
              args->source, {{"--head", &args->head,
                              "A head printed earlier, which the trail must still hold", "HASH"}}),
          .action = [args] { return verify_records(*args); }};
}

}  // namespace coelute::cli
