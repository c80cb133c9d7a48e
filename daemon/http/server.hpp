#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "daemon/http/message.hpp"

namespace coelute::http {

/// How a request is to be dealt with, decided from its headers before any body is read.
struct Admission {
  std::size_t body_limit = 0;
  /// It may take seconds. Such requests have threads of their own, so the others never wait.
  bool slow = false;
  std::function<HttpResponse(const HttpRequest&)> answer;
};

struct HttpLimits {
  std::size_t header_bytes = 16384;
  /// One more displaces the connection that has waited longest for its peer.
  std::size_t connections = 128;
  std::size_t slow_requests = 16;  ///< Under way or waiting. More are told to try again.
  /// For the headers to arrive, also on a connection that is kept open between requests.
  std::chrono::seconds idle{15};
  std::chrono::seconds transfer{120};  ///< For a body to arrive, or a response to be taken.
};

/// HTTP/1.1 on threads of its own. It knows nothing of routes.
class HttpServer {
 public:
  /// Called on worker threads. It and `answer` may throw `HttpError`.
  using Admit = std::function<Admission(const HttpRequest&)>;

  /// Binds HOST:PORT, or throws. Port 0 is any free one.
  explicit HttpServer(const std::string& listen, const HttpLimits& limits = {});
  /// Waits for the answers being worked out, and closes every connection.
  ~HttpServer();

  bool on_loopback() const;
  /// With the port in effect, such as "http://127.0.0.1:8470/".
  std::string url() const;

  /// Starts accepting connections, and returns.
  void start(Admit admit);

 private:
  class Connection;
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace coelute::http
