#include "drivers/stream/link.hpp"

#include <array>
#include <optional>
#include <stdexcept>

#include "drivers/stream/transport.hpp"

namespace coelute::stream {
namespace {

template <class Stream>
class AsioLink : public Link {
 public:
  explicit AsioLink(std::chrono::milliseconds timeout) : timeout_(timeout) {}

  void write(std::string_view bytes) override {
    while (!bytes.empty()) {
      bytes.remove_prefix(
          await([&](auto done) { stream.async_write_some(boost::asio::buffer(bytes), done); }));
    }
  }

  std::string read_line() override {
    constexpr std::size_t kLongestReply = 65536;
    std::array<char, 4096> chunk;
    while (received_.find('\n') == std::string::npos) {
      if (received_.size() > kLongestReply) throw std::runtime_error("the replies are not lines");
      received_.append(chunk.data(), await([&](auto done) {
                         stream.async_read_some(boost::asio::buffer(chunk), done);
                       }));
    }
    std::string line = received_.substr(0, received_.find('\n'));
    received_.erase(0, line.size() + 1);
    return line;
  }

  /// Runs one asynchronous operation to its end or its time-out, and returns its count of bytes.
  template <class Start>
  std::size_t await(Start start) {
    std::optional<boost::system::error_code> outcome;
    std::size_t bytes = 0;
    start([&](boost::system::error_code error, std::size_t count = 0) {
      outcome = error;
      bytes = count;
    });
    io.restart();
    io.run_for(timeout_);
    if (!outcome) {
      stream.close();
      io.run();
      throw std::runtime_error("the server does not answer");
    }
    if (*outcome) throw std::runtime_error(outcome->message());
    return bytes;
  }

  boost::asio::io_context io;
  Stream stream{io};

 private:
  std::chrono::milliseconds timeout_;
  std::string received_;
};

}  // namespace

std::unique_ptr<Link> Link::over_tcp(const std::string& address,
                                     std::chrono::milliseconds timeout) {
  using Protocol = boost::asio::ip::tcp;
  auto link = std::make_unique<AsioLink<Protocol::socket>>(timeout);
  const auto endpoints = resolve_stream_address(link->io, address);
  for (auto endpoint = endpoints.begin();;) {
    try {
      link->await([&](auto done) { link->stream.async_connect(*endpoint, done); });
      link->stream.set_option(Protocol::no_delay(true));
      return link;
    } catch (const std::runtime_error&) {
      if (++endpoint == endpoints.end()) throw;
      link->stream.close();
    }
  }
}

std::unique_ptr<Link> Link::over_serial(const std::string& device, unsigned baud,
                                        std::chrono::milliseconds timeout) {
  auto link = std::make_unique<AsioLink<boost::asio::serial_port>>(timeout);
  link->stream = open_serial_line(link->io, device, baud);
  return link;
}

}  // namespace coelute::stream
