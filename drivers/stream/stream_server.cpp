#include "drivers/stream/stream_server.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <optional>
#include <thread>
#include <type_traits>

#include "drivers/stream/session.hpp"
#include "drivers/stream/transport.hpp"
// These need what transport.hpp includes first.
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

namespace coelute::stream {
namespace {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using NetError = boost::system::error_code;

constexpr std::chrono::milliseconds kGreetingTime = std::chrono::seconds(10);
constexpr std::chrono::seconds kRetryPause(1);

/// Reads a batch, stores it, writes the replies, and only then reads again: that is the
/// back-pressure. It lives as long as one of its operations is pending.
template <class Stream>
class StreamConnection : public std::enable_shared_from_this<StreamConnection<Stream>> {
 public:
  static constexpr bool kSerial = std::is_same_v<Stream, asio::serial_port>;

  StreamConnection(Stream stream, StreamHub& hub, std::string peer,
                   std::function<void(NetError)> closed)
      : stream_(std::move(stream)),
        deadline_(stream_.get_executor()),
        hub_(hub),
        session_(hub, std::move(peer), kSerial),
        closed_(std::move(closed)) {}

  void start() {
    allow(std::min(kGreetingTime, hub_.options.idle_timeout));
    read();
  }

 private:
  void allow(std::chrono::milliseconds time) {
    deadline_.expires_after(time);
    deadline_.async_wait([self = this->shared_from_this()](NetError error) {
      if (error || self->deadline_.expiry() > asio::steady_timer::clock_type::now()) return;
      if constexpr (kSerial) {
        self->session_.reset();
      } else {
        self->stream_.close(error);
      }
    });
  }

  void read() {
    stream_.async_read_some(
        asio::buffer(bytes_), [self = this->shared_from_this()](NetError error, std::size_t count) {
          error ? self->finish(error) : self->answer({self->bytes_.data(), count});
        });
  }

  void answer(std::string_view bytes) {
    // Closing with unread bytes would reset the connection, and the sender would miss the error.
    if (session_.refused()) return read();
    replies_ = session_.receive(bytes);
    if (session_.refused()) allow(kRetryPause);
    if (session_.greeted()) allow(hub_.options.idle_timeout);
    if (replies_.empty()) return read();
    asio::async_write(stream_, asio::buffer(replies_),
                      [self = this->shared_from_this()](NetError error, std::size_t) {
                        error ? self->finish(error) : self->read();
                      });
  }

  void finish(NetError error) {
    deadline_.cancel();
    session_.reset();
    closed_(error);
  }

  Stream stream_;
  asio::steady_timer deadline_;
  StreamHub& hub_;
  StreamSession session_;
  std::function<void(NetError)> closed_;
  std::array<char, 65536> bytes_;
  std::string replies_;
};

}  // namespace

class StreamServer::Impl {
 public:
  explicit Impl(StreamOptions options) : hub{.options = std::move(options)} {
    if (!hub.options.listen.empty()) listen();
    std::filesystem::create_directories(hub.options.spool);
    if (!spool_lock_.emplace(hub.options.spool, O_RDONLY | O_DIRECTORY).try_lock()) {
      throw std::runtime_error(hub.options.spool.string() +
                               ": another stream server uses this spool");
    }
    SpooledSequence::forget_old(hub.options.spool);
    if (!hub.options.serial_port.empty()) open_serial();
    thread_ = std::thread([this] { run(); });
  }

  ~Impl() {
    io_.stop();
    thread_.join();
  }

  StreamHub hub;  // First, since the connections that `io_` destroys use it.
  std::uint16_t port = 0;

 private:
  void run() {
    while (!io_.stopped()) {
      try {
        io_.run();
      } catch (const std::exception& error) {
        hub.warn(error.what());
      }
    }
  }

  void listen() {
    const std::string& address = hub.options.listen;
    const Tcp::endpoint endpoint = *resolve_stream_address(io_, address).begin();
    if (!endpoint.address().is_loopback() && hub.options.token.empty()) {
      throw std::runtime_error(address + ": a stream that listens beyond loopback needs a token");
    }
    try {
      acceptor_ = Tcp::acceptor(io_, endpoint);
    } catch (const boost::system::system_error& error) {
      throw std::runtime_error(address + ": cannot listen for scans: " + error.code().message());
    }
    port = acceptor_.local_endpoint().port();
    accept();
  }

  void accept() {
    acceptor_.async_accept([this](NetError error, Tcp::socket socket) {
      if (error) {  // Such as a shortage of descriptors.
        accept_pause_.expires_after(kRetryPause);
        accept_pause_.async_wait([this](NetError) { accept(); });
        return;
      }
      accept();
      admit(std::move(socket));
    });
  }

  void admit(Tcp::socket socket) {
    NetError ignored;
    const std::string peer = socket.remote_endpoint(ignored).address().to_string();
    socket.set_option(Tcp::no_delay(true), ignored);
    if (connections_ >= hub.options.max_connections) {
      socket.write_some(asio::buffer(std::string_view("error busy too many connections\n")),
                        ignored);
      hub.warn(fmt::format("{}: refused, as {} senders are connected", peer, connections_));
      return;
    }
    ++connections_;
    std::make_shared<StreamConnection<Tcp::socket>>(std::move(socket), hub, peer, [this](NetError) {
      --connections_;
    })->start();
  }

  /// A USB adapter may be unplugged at any time, and come back.
  void open_serial() {
    const std::string& device = hub.options.serial_port;
    try {
      std::make_shared<StreamConnection<asio::serial_port>>(
          open_serial_line(io_, device, hub.options.baud), hub, device,
          [this, device](NetError error) { retry_serial(device + ": " + error.message()); })
          ->start();
    } catch (const std::runtime_error& error) {
      retry_serial(error.what());
    }
  }

  void retry_serial(const std::string& problem) {
    const auto now = std::chrono::steady_clock::now();
    if (!serial_warned_ || now - *serial_warned_ > std::chrono::minutes(1)) {
      serial_warned_ = now;
      hub.warn(problem);
    }
    serial_pause_.expires_after(kRetryPause);
    serial_pause_.async_wait([this](NetError) { open_serial(); });
  }

  std::optional<Descriptor> spool_lock_;
  asio::io_context io_;
  Tcp::acceptor acceptor_{io_};
  asio::steady_timer accept_pause_{io_};
  asio::steady_timer serial_pause_{io_};
  std::optional<std::chrono::steady_clock::time_point> serial_warned_;
  std::size_t connections_ = 0;
  std::thread thread_;
};

StreamServer::StreamServer(StreamOptions options)
    : impl_(std::make_unique<Impl>(std::move(options))) {}

StreamServer::~StreamServer() = default;

std::uint16_t StreamServer::port() const { return impl_->port; }

std::vector<LiveRun> StreamServer::live_runs() const {
  const std::lock_guard lock(impl_->hub.live_mutex);
  std::vector<LiveRun> runs;
  runs.reserve(impl_->hub.live.size());
  for (const auto& [sequence, run] : impl_->hub.live) runs.push_back(run);
  return runs;
}

}  // namespace coelute::stream
