#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "daemon/config/configuration.hpp"
#include "daemon/health/monitor.hpp"

namespace coelute::service {

/// The HTTP side of the daemon. It has threads and database connections of its own, and learns of
/// the pipeline only through the database and the `Monitor`.
class FrontEnd {
 public:
  /// Starts listening, or throws. The database exists by now.
  FrontEnd(const config::Configuration& configuration, health::Monitor& monitor);
  /// Stops and waits.
  ~FrontEnd();

  /// With the port in effect, such as "http://127.0.0.1:8470/".
  std::string url() const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace coelute::service
