#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/service/configuration.hpp"
#include "daemon/service/monitor.hpp"
#include "drivers/inbox/completeness.hpp"

namespace coelute {

/// The servers of the live protocol: one for each inbox that asks for it.
class Streams {
 public:
  explicit Streams(Monitor& monitor) : monitor_(monitor) {}
  ~Streams();

  /// Makes the servers match. Those that already do keep their connections. Throws.
  void start(const std::vector<InboxSettings>& inboxes);

  /// As `start`, and goes back to `before` if it throws.
  void replace(const std::vector<InboxSettings>& inboxes, const std::vector<InboxSettings>& before);

  /// A server tells of trouble but not of its end, so a warning is shown until it stops recurring.
  void forget_old_warnings();

 private:
  struct Running {
    std::string inbox;
    StreamSettings settings;
    std::unique_ptr<StreamServer> server;
  };
  void open(const InboxSettings& inbox, const StreamSettings& stream);
  void show_port(const std::string& instrument, std::uint16_t port);

  Monitor& monitor_;
  std::mutex mutex_;
  std::map<std::string, SteadyTime> warned_;  ///< By subject.
  std::map<std::string, Running> running_;    ///< By instrument.
};

}  // namespace coelute
