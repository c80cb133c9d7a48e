#include "daemon/http/server.hpp"

#include <arpa/inet.h>
#include <doctest/doctest.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <future>
#include <semaphore>
#include <vector>

namespace coelute::http {
namespace {

/// A client that sends its bytes as they are.
class RawClient {
 public:
  RawClient(const HttpServer& server, const std::string& bytes) {
    const std::string url = server.url();
    const sockaddr_in address{.sin_family = AF_INET,
                              .sin_port = htons(std::stoi(url.substr(url.rfind(':') + 1))),
                              .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const timeval patience{.tv_sec = 60};
    ::setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (::connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
        ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes)) {
      throw std::runtime_error("cannot reach " + url);
    }
  }
  RawClient(const RawClient&) = delete;
  RawClient& operator=(const RawClient&) = delete;
  ~RawClient() { ::close(socket_); }

  /// All that comes until the server closes.
  std::string answer() const {
    std::string text;
    std::array<char, 4096> part{};
    ssize_t size = 0;
    while ((size = ::recv(socket_, part.data(), part.size(), 0)) > 0)
      text.append(part.data(), size);
    return size == 0 ? text : "not closed in good order";
  }

 private:
  int socket_ = ::socket(AF_INET, SOCK_STREAM, 0);
};

std::string posted(const std::string& path, const std::string& body = "") {
  return fmt::format("POST {} HTTP/1.1\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{}", path,
                     body.size(), body);
}

/// Echoes the body. "/slow" first waits to be released, and "/fail" throws.
struct EchoServer {
  explicit EchoServer(const HttpLimits& limits = {}) : server("127.0.0.1:0", limits) {
    server.start([this](const HttpRequest& head) {
      return Admission{100, head.path == "/slow",
                       [this](const HttpRequest& whole) { return echo(whole); }};
    });
  }

  HttpResponse echo(const HttpRequest& request) {
    if (request.path == "/fail") throw std::logic_error("a private detail");
    if (request.path == "/slow") {
      entered.release();
      released.acquire();
    }
    return {HttpStatus::ok, "text/plain", request.body};
  }

  std::counting_semaphore<> entered{0};
  std::counting_semaphore<> released{0};
  HttpServer server;
};

TEST_CASE("each of many clients at once gets its own answer") {
  const EchoServer echo;
  const auto converse = [&](int client) {
    int right = 0;
    for (int i = 0; i < 20; ++i) {
      const std::string body = fmt::format("client {} request {}", client, i);
      right += RawClient(echo.server, posted("/", body)).answer().ends_with("\r\n\r\n" + body);
      const RawClient leaves_unanswered(echo.server, posted("/", body));
    }
    return right;
  };
  std::array<std::future<int>, 6> clients;
  for (std::size_t i = 0; i < clients.size(); ++i)
    clients[i] = std::async(std::launch::async, converse, i);
  for (std::future<int>& client : clients) CHECK(client.get() == 20);
}

TEST_CASE("slow requests hold up no others, and are limited in number") {
  EchoServer echo({.slow_requests = 2});
  const RawClient first(echo.server, posted("/slow", "first"));
  const RawClient second(echo.server, posted("/slow", "second"));
  echo.entered.acquire();
  echo.entered.acquire();
  CHECK(RawClient(echo.server, posted("/", "quick")).answer().ends_with("quick"));
  CHECK(RawClient(echo.server, posted("/slow")).answer().starts_with("HTTP/1.1 503"));
  echo.released.release(3);
  CHECK(first.answer().ends_with("first"));
  CHECK(second.answer().ends_with("second"));
  CHECK(RawClient(echo.server, posted("/slow", "third")).answer().ends_with("third"));
}

TEST_CASE("a peer that stops in its headers or its body is dropped") {
  const EchoServer echo({.idle = std::chrono::seconds(1), .transfer = std::chrono::seconds(1)});
  const std::string request = posted("/", "a whole body");
  const RawClient in_headers(echo.server, request.substr(0, 20));
  const RawClient in_body(echo.server, request.substr(0, request.size() - 3));
  CHECK(in_headers.answer().empty());
  CHECK(in_body.answer().empty());
}

TEST_CASE("a connection too many displaces the idlest") {
  const EchoServer echo({.connections = 2, .idle = std::chrono::minutes(10)});
  const RawClient idlest(echo.server, "");
  const RawClient idle(echo.server, "");
  CHECK(RawClient(echo.server, posted("/", "let in")).answer().ends_with("let in"));
  CHECK(idlest.answer().empty());
}

TEST_CASE("an unforeseen failure is an error without its details") {
  const EchoServer echo;
  const std::string answer = RawClient(echo.server, posted("/fail")).answer();
  CHECK(answer.starts_with("HTTP/1.1 500"));
  CHECK(answer.find("private") == std::string::npos);
}

}  // namespace
}  // namespace coelute::http
