#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace coelute::cli {

enum class ExitStatus {
  done = 0,     ///< The job was done, whatever QC found.
  partial = 1,  ///< Some input was unreadable or missing, and the rest was done.
  failed = 2,   ///< Nothing could be done: usage, method or database.
};

/// Arguments that parse but make no sense together. Reported with a pointer to `--help`.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// One argument of a command. An absent argument leaves its target alone.
struct Option {
  /// `--db` for an option, `FOLDER` for a positional argument.
  std::string name;
  /// A `bool` makes a switch.
  std::variant<bool*, int*, double*, std::optional<double>*, std::string*,
               std::vector<std::string>*, std::filesystem::path*>
      target;
  std::string help;
  std::string value_name;  ///< Shown in the help, such as `FILE`.
  bool required = false;
  std::vector<std::string> choices;  ///< If not empty, the only values allowed.
};

/// A command of the program. The options point into state that `action` keeps alive:
///
///     Command inspect_command() {
///       auto args = std::make_shared<InspectArguments>();
///       return {.name = "inspect",
///               .summary = "Say what a run file holds",
///               .options = {{"--json", &args->json, "Print JSON"},
///                           {"PATH", &args->path, "The file", "", true}},
///               .action = [args] { return inspect(*args); }};
///     }
///
/// An exception that leaves `action` is printed on standard error, and the status is `failed`.
struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  std::function<ExitStatus()> action;  ///< Empty for a command that only groups others.
  std::vector<Command> subcommands;
};

/// Every command of the program, in the order of `coelute --help`.
std::vector<Command> all_commands();

/// Parses the command line and carries out the command that it names.
ExitStatus dispatch(const std::vector<Command>& commands, int argc, const char* const* argv);

/// Prints "coelute: message" on standard error.
void print_error(const std::string& message);

}  // namespace coelute::cli
