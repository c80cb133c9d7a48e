#include <fmt/core.h>

#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/store/laboratory.hpp"

namespace coelute::cli {
namespace {

struct LaboratoryArguments {
  config::ConfigurationSource source;
  std::vector<std::string> name;
};

ExitStatus name_laboratory(const LaboratoryArguments& args) {
  if (args.name.size() > 1) throw UsageError("put the name in quotation marks");
  store::Database database(
      config::configured_database(args.source),
      args.name.empty() ? store::Database::Access::read : store::Database::Access::write);
  if (!args.name.empty()) store::set_laboratory_name(database, args.name[0], {login_name(), ""});
  fmt::print("{}\n", base::printable(store::laboratory_name(database)));
  return ExitStatus::done;
}

}  // namespace

Command laboratory_command() {
  auto args = std::make_shared<LaboratoryArguments>();
  return {.name = "laboratory",
          .summary = "Show or set the laboratory's name, which heads the reports",
          .options = database_options(args->source, {{"NAME", &args->name, "The new name"}}),
          .action = [args] { return name_laboratory(*args); }};
}

}  // namespace coelute::cli
