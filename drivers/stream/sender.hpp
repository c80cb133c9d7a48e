#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "drivers/stream/link.hpp"
#include "drivers/stream/protocol.hpp"
#include "processing/model/injection.hpp"
#include "processing/model/run.hpp"

namespace coelute::stream {

struct SenderOptions {
  std::string address;  ///< HOST:PORT. Used unless there is a serial port.
  std::string serial_port;
  unsigned baud = 115200;
  std::string token;
  double speed = 0;  ///< 1 is real time, 60 a minute each second, and 0 as fast as it goes.
  std::chrono::milliseconds reply_timeout = std::chrono::seconds(30);
  /// How long to keep reconnecting while nothing more gets stored.
  std::chrono::milliseconds retry_for = std::chrono::seconds(60);
  std::function<void(const std::string& message)> warn;  ///< Told of each new reason to reconnect.
};

/// The instrument's side of the live protocol, for one sequence. Each call blocks until the server
/// has stored what it was given, reconnecting and resuming as needed. It throws ProtocolError if
/// the server refuses, and std::runtime_error if it stays out of reach.
class StreamSender {
 public:
  StreamSender(SenderOptions options, std::string sequence);

  /// Returns the number of scans that the server had not stored before the call.
  std::size_t send_run(const Injection& injection, const Run& run);
  /// Lists an injection that has no data, so that it is reported and not forgotten.
  void send_empty_run(const Injection& injection);
  void end_sequence();

 private:
  void with_retries(const std::function<void()>& step);
  void connect();
  std::string read_reply();
  LineFields ask(const std::string& command, std::string_view fields = {});
  std::size_t begin_run(const RunHeader& header, const Run& run);
  void send_scans(const Run& run, std::size_t stored);
  void wait_until(std::chrono::steady_clock::time_point moment);

  SenderOptions options_;
  std::string sequence_;
  std::unique_ptr<Link> link_;
  std::chrono::milliseconds ping_interval_{0};
  std::size_t acknowledged_ = 0;
  std::chrono::steady_clock::time_point last_progress_;
};

}  // namespace coelute::stream
