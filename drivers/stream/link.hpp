#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <string_view>

namespace coelute::stream {

/// A sender's blocking connection. Everything throws std::runtime_error when the connection
/// fails, or when nothing moves for the time-out.
class Link {
 public:
  static std::unique_ptr<Link> over_tcp(const std::string& address,
                                        std::chrono::milliseconds timeout);
  static std::unique_ptr<Link> over_serial(const std::string& device, unsigned baud,
                                           std::chrono::milliseconds timeout);

  virtual ~Link() = default;
  virtual void write(std::string_view bytes) = 0;
  /// Without its line end.
  virtual std::string read_line() = 0;
};

}  // namespace coelute::stream
