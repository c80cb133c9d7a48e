#pragma once

#include <filesystem>

#include "daemon/health/monitor.hpp"
#include "daemon/http/server.hpp"
#include "daemon/routes/connections.hpp"

namespace coelute::routes {

/// Finds each request's route, and checks that its sender may take it. Thread-safe.
class Router {
 public:
  /// Throws if the address is not loopback and there is no token to guard it.
  Router(const std::filesystem::path& database_file, const health::Monitor& monitor,
         bool on_loopback);

  /// Throws `HttpError`.
  http::Admission admit(const http::HttpRequest& request);

 private:
  ReadConnections connections_;
  const health::Monitor& monitor_;
  bool on_loopback_;
};

}  // namespace coelute::routes
