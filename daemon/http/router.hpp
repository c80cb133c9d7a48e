#pragma once

#include <filesystem>

#include "daemon/http/connections.hpp"
#include "daemon/http/server.hpp"
#include "daemon/service/monitor.hpp"

namespace coelute {

/// Finds each request's route, and checks that its sender may take it. Thread-safe.
class Router {
 public:
  /// Throws if the address is not loopback and there is no token to guard it.
  Router(const std::filesystem::path& database_file, const Monitor& monitor, bool on_loopback);

  /// Throws `HttpError`.
  Admission admit(const HttpRequest& request);

 private:
  ReadConnections connections_;
  const Monitor& monitor_;
  bool on_loopback_;
};

}  // namespace coelute
