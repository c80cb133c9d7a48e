#include <memory>

#include "daemon/cli/database_options.hpp"
#include "daemon/service/service.hpp"

namespace coelute::cli {

Command serve_command() {
  auto source = std::make_shared<config::ConfigurationSource>();
  return {.name = "serve",
          .summary = "Run the daemon: watch inboxes, store results, serve the dashboard",
          .options = service_options(*source),
          .action = [source] {
            service::Service(*source).run();
            return ExitStatus::done;
          }};
}

}  // namespace coelute::cli
