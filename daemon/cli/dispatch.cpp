#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <type_traits>

#include "daemon/cli/command.hpp"

namespace coelute::cli {
namespace {

CLI::Option* bind_option(CLI::App& app, const Option& option) {
  const auto bind = [&](auto* target) {
    using Target = std::remove_pointer_t<decltype(target)>;
    if constexpr (std::is_same_v<Target, bool>) {
      return app.add_flag(option.name, *target, option.help);
    } else if constexpr (std::is_same_v<Target, std::filesystem::path>) {
      return app.add_option_function<std::string>(
          option.name, [target](const std::string& text) { *target = text; }, option.help);
    } else if constexpr (std::is_same_v<Target, std::optional<double>>) {
      return app.add_option_function<double>(
          option.name, [target](double number) { *target = number; }, option.help);
    } else if constexpr (std::is_same_v<Target, std::vector<std::string>>) {
      // A repeated option takes one value each time, so that it cannot swallow a positional.
      return app.add_option(option.name, *target, option.help)
          ->allow_extra_args(!option.name.starts_with('-'));
    } else {
      return app.add_option(option.name, *target, option.help);
    }
  };
  return std::visit(bind, option.target);
}

void declare_command(CLI::App& parent, const Command& command, const Command*& chosen) {
  CLI::App& app = *parent.add_subcommand(command.name, command.summary);
  app.preparse_callback([&command, &chosen](std::size_t) { chosen = &command; });
  for (const Option& option : command.options) {
    CLI::Option* bound = bind_option(app, option);
    bound->required(option.required)->type_name(option.value_name);
    if (!option.choices.empty()) bound->check(CLI::IsMember(option.choices));
  }
  for (const Command& child : command.subcommands) declare_command(app, child, chosen);
  app.require_subcommand(command.action ? 0 : 1, 1);
}

ExitStatus report_usage_error(const std::string& message, const CLI::App& app) {
  std::string words = "coelute";
  for (const CLI::App* at = &app; !at->get_subcommands().empty();) {
    at = at->get_subcommands().front();
    words += " " + at->get_name();
  }
  print_error(fmt::format("{}\nSee `{} --help`.", message, words));
  return ExitStatus::failed;
}

}  // namespace

void print_error(const std::string& message) { fmt::print(stderr, "coelute: {}\n", message); }

ExitStatus dispatch(const std::vector<Command>& commands, int argc, const char* const* argv) {
  CLI::App app("Resolves co-eluting peaks unattended, and stores concentrations with QC flags.",
               "coelute");
  app.set_version_flag("--version", "coelute " COELUTE_VERSION);
  app.require_subcommand(0, 1);
  const Command* chosen = nullptr;
  for (const Command& command : commands) declare_command(app, command, chosen);
  try {
    app.parse(argc, argv);
    if (chosen == nullptr) {
      fmt::print(stderr, "{}", app.help());
      return ExitStatus::failed;
    }
    return chosen->action();
  } catch (const CLI::Success& request) {
    app.exit(request);
    return ExitStatus::done;
  } catch (const CLI::ParseError& error) {
    return report_usage_error(error.what(), app);
  } catch (const UsageError& error) {
    return report_usage_error(error.what(), app);
  } catch (const std::exception& error) {
    print_error(error.what());
    return ExitStatus::failed;
  }
}

}  // namespace coelute::cli
