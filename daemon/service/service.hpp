#pragma once

#include <memory>
#include <string>

#include "daemon/service/configuration.hpp"
#include "daemon/service/monitor.hpp"

namespace coelute {

/// The daemon. Its Asio loop takes signals, keeps time and watches over the threads that work:
/// a lane for each instrument, a courier for each recipient of events, the streams and HTTP.
class Service {
 public:
  /// Reads the configuration, takes the database and starts everything. Throws if it cannot.
  explicit Service(ConfigurationSource source);
  /// Interrupts the work and waits for it. What was left undone is done after the next start.
  ~Service();

  /// Blocks until SIGTERM, SIGINT or `stop`. SIGHUP reloads the configuration and the methods.
  void run();

  /// From any thread.
  void stop();

  std::string dashboard_url() const;
  const Monitor& monitor() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace coelute
