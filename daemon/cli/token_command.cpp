#include <fmt/core.h>

#include <memory>

#include "daemon/cli/command.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/config/configuration.hpp"
#include "daemon/store/tokens.hpp"

namespace coelute::cli {
namespace {

struct TokenArguments {
  config::ConfigurationSource source;
  std::string name;
  std::string role{name_of(store::TokenRole::reader)};
  std::string reason;
};

ExitStatus print_new_token(const TokenArguments& args) {
  store::Database database(config::configured_database(args.source),
                           store::Database::Access::create);
  const store::TokenRole role =
      from_name<store::TokenRole>(args.role).value_or(store::TokenRole::reader);
  fmt::print("{}\n", store::add_token(database, args.name, role, {login_name(), args.reason}));
  print_error("note: keep this token now; only its hash is stored");
  return ExitStatus::done;
}

ExitStatus print_tokens(const TokenArguments& args) {
  store::Database database(config::configured_database(args.source), store::Database::Access::read);
  std::vector<std::vector<std::string>> rows{{"name", "role", "created", "revoked"}};
  for (const store::TokenRecord& token : store::list_tokens(database)) {
    rows.push_back(
        {token.name, std::string(name_of(token.role)), token.created_at, token.revoked_at});
  }
  fmt::print("{}", aligned_table(rows));
  return ExitStatus::done;
}

ExitStatus revoke_named_token(const TokenArguments& args) {
  store::Database database(config::configured_database(args.source),
                           store::Database::Access::write);
  store::revoke_token(database, args.name, {login_name(), args.reason});
  return ExitStatus::done;
}

}  // namespace

Command token_command() {
  auto args = std::make_shared<TokenArguments>();
  const Option config{"--config", &args->source.file, "The configuration", "FILE"};
  const Option database{"--db", &args->source.database, "The database", "FILE"};
  const Option reason{"--reason", &args->reason, "For the audit trail", "TEXT"};
  const Option name{"NAME", &args->name, "The person or system", "", true};
  const Option role{.name = "--role",
                    .target = &args->role,
                    .help = "A reviewer may also accept and reject (default: reader)",
                    .value_name = "ROLE",
                    .choices = {kNames<store::TokenRole>.begin(), kNames<store::TokenRole>.end()}};
  return {.name = "token",
          .summary = "Manage the access tokens of the dashboard and the HTTP feed",
          .subcommands = {{.name = "add",
                           .summary = "Make a token and print it",
                           .options = {config, database, role, reason, name},
                           .action = [args] { return print_new_token(*args); }},
                          {.name = "list",
                           .summary = "List who has a token",
                           .options = {config, database},
                           .action = [args] { return print_tokens(*args); }},
                          {.name = "revoke",
                           .summary = "End a token, also for a running daemon",
                           .options = {config, database, reason, name},
                           .action = [args] { return revoke_named_token(*args); }}}};
}

}  // namespace coelute::cli
