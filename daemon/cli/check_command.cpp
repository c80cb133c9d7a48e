#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/cli/terminal.hpp"
#include "daemon/store/applied_methods.hpp"
#include "drivers/text/words.hpp"

namespace coelute::cli {
namespace {

struct CheckArguments {
  config::ConfigurationSource source;
  std::vector<std::string> methods;
  bool schema = false;
};

std::string method_line(const std::string& file, const Method& method) {
  return base::printable(fmt::format("{}: method {}, {}, {} analytes", file, method.name,
                                     name_of(method.detector), method.analytes.size()));
}

ExitStatus check_methods(const std::vector<std::string>& files) {
  ExitStatus status = ExitStatus::done;
  for (const std::string& file : files) {
    try {
      fmt::print("{}\n", method_line(file, store::read_method_source(file).method));
    } catch (const std::runtime_error& error) {
      print_error(error.what());
      status = ExitStatus::failed;
    }
  }
  return status;
}

/// Notes a webhook's secret in a file that every account may read.
void check_secrets(const config::AlertSettings& alert, const std::filesystem::path& config_file) {
  namespace fs = std::filesystem;
  const bool has_secret = std::ranges::any_of(alert.headers, [](const std::string& header) {
    return text::fits_pattern(header, "*authorization:*");
  });
  const fs::path file = alert.headers_file.empty() ? config_file : fs::path(alert.headers_file);
  if (!has_secret || (fs::status(file).permissions() & fs::perms::others_read) == fs::perms::none)
    return;
  print_error(base::printable(fmt::format(
      "note: every account can read the Authorization header of alert {} in {}. Keep it in a "
      "headers_file that only coelute can read.",
      alert.name, file.string())));
}

/// Those that are in force: for a configured file that has not changed since, or for a pattern.
void show_applied_methods(const std::string& file, const config::InboxSettings& inbox) {
  store::Database database(file, store::Database::Access::probe);
  if (database.integer("SELECT 1 FROM sqlite_schema WHERE name = 'applied_methods'") == 0) return;
  for (const store::AppliedMethod& one : store::applied_methods(database, inbox.instrument)) {
    const std::string label = base::printable(
        fmt::format("{}@{}, applied in the dashboard by {}", one.name, one.version, one.actor));
    for (const config::MethodRule& rule : inbox.methods) {
      if (store::applied_for({one}, &rule.source, ""))
        fmt::print("  in place of {}: {}\n", rule.file, label);
    }
    if (!one.pattern.empty()) fmt::print("  {} -> {}\n", base::printable(one.pattern), label);
  }
}

ExitStatus check_configuration(const config::ConfigurationSource& source) {
  const config::Configuration config = config::load_configuration(source);
  const bool exists = std::filesystem::exists(config.database);
  if (exists) const store::Database database(config.database, store::Database::Access::probe);
  fmt::print("database: {}{}\nlisten: {}\n", config.database, exists ? "" : " (to be made)",
             config.listen);
  ExitStatus status = ExitStatus::done;
  for (const config::InboxSettings& inbox : config.inboxes) {
    fmt::print("inbox of {}: {}\n", base::printable(inbox.instrument), inbox.path);
    for (const config::MethodRule& rule : inbox.methods) {
      fmt::print("  {} -> {}\n", base::printable(rule.match),
                 method_line(rule.file, rule.source.method));
    }
    if (exists) show_applied_methods(config.database, inbox);
    if (inbox.methods.empty())
      print_error(
          "note: this inbox names no method file, so its methods come from the dashboard's Method "
          "set-up");
    if (std::error_code error; std::filesystem::is_directory(inbox.path, error)) continue;
    print_error(inbox.path + ": there is no such folder; the daemon would wait for it");
    status = ExitStatus::partial;
  }
  if (!config.outbox.empty()) fmt::print("outbox: {}\n", config.outbox);
  for (const config::AlertSettings& alert : config.alerts) {
    fmt::print("alert {}: {}\n", base::printable(alert.name),
               alert.url.empty() ? "command" : "webhook");
    check_secrets(alert, source.file.empty() ? config::kSystemConfiguration : source.file);
  }
  return status;
}

ExitStatus check_settings(CheckArguments args) {
  if (args.schema) {
    fmt::print("{}", config::configuration_schema());
    return ExitStatus::done;
  }
  const config::ConfigurationSource& source = args.source;
  const bool names_service =
      !source.file.empty() || !source.database.empty() || !source.inbox.empty();
  if (!names_service && !source.method.empty()) args.methods.push_back(source.method);
  const ExitStatus methods = check_methods(args.methods);
  if (!names_service && !args.methods.empty()) return methods;
  return std::max(methods, check_configuration(source));
}

}  // namespace

Command check_command() {
  auto args = std::make_shared<CheckArguments>();
  std::vector<Option> options = service_options(args->source);
  options.push_back({"--schema", &args->schema, "Print the JSON Schema of the configuration"});
  options.push_back({"METHOD", &args->methods, "Method files to check by themselves"});
  return {.name = "check",
          .summary = "Check the configuration and methods, as serve would read them",
          .options = std::move(options),
          .action = [args] { return check_settings(*args); }};
}

}  // namespace coelute::cli
