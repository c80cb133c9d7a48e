#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/config/configuration.hpp"
#include "daemon/health/monitor.hpp"
#include "drivers/steady_time.hpp"

namespace coelute::instruments {

/// The servers of the live protocol: one for each inbox that asks for it.
class StreamServers {
 public:
  explicit StreamServers(health::Monitor& monitor) : monitor_(monitor) {}
  ~StreamServers();

  /// Makes the servers match. Those that already do keep their connections. Throws.
  void start(const std::vector<config::InboxSettings>& inboxes);

  /// As `start`, and goes back to `before` if it throws.
  void replace(const std::vector<config::InboxSettings>& inboxes,
               const std::vector<config::InboxSettings>& before);

  /// A server reports a problem, but not when it is over. So a warning is cleared once it has not
  /// recurred for a while.
  void forget_old_warnings();

 private:
  struct Running {
    std::string inbox;
    config::StreamSettings settings;
    std::unique_ptr<stream::StreamServer> server;
  };
  void open(const config::InboxSettings& inbox, const config::StreamSettings& stream);
  void show_port(const std::string& instrument, std::uint16_t port);

  health::Monitor& monitor_;
  std::mutex mutex_;
  std::map<std::string, SteadyTime> warned_;  ///< By subject.
  std::map<std::string, Running> running_;    ///< By instrument.
};

}  // namespace coelute::instruments
