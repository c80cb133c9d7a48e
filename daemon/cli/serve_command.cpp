#include <memory>

#include "daemon/cli/command.hpp"
#include "daemon/service/service.hpp"

namespace coelute {

Command serve_command() {
  auto source = std::make_shared<ConfigurationSource>();
  return {
      .name = "serve",
      .summary = "Run the daemon: watch inboxes, store results, serve the dashboard",
      .options = {{"--config", &source->file, "The configuration, which the other options override",
                   "FILE"},
                  {"--db", &source->database, "The database; made if absent", "FILE"},
                  {"--inbox", &source->inbox, "Each folder in it is a sequence", "DIR"},
                  {"--method", &source->method, "The method of every sequence", "FILE"},
                  {"--listen", &source->listen, "For HTTP (default: 127.0.0.1:8470)", "HOST:PORT"}},
      .action = [source] {
        Service(*source).run();
        return ExitStatus::done;
      }};
}

}  // namespace coelute
