#pragma once

// Boost 1.74 uses std::exchange without including its header.
// clang-format off
#include <utility>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/serial_port.hpp>
// clang-format on
#include <string>

namespace coelute::stream {

/// Resolves HOST:PORT, [IPv6]:PORT, or a port alone on loopback. Throws std::invalid_argument for
/// any other text, and std::runtime_error for an unknown host.
boost::asio::ip::tcp::resolver::results_type resolve_stream_address(boost::asio::io_context& io,
                                                                    const std::string& address);

/// Opens a device as a raw line of 8 data bits, no parity and one stop bit. Throws
/// std::runtime_error.
boost::asio::serial_port open_serial_line(boost::asio::io_context& io, const std::string& device,
                                          unsigned baud);

}  // namespace coelute::stream
