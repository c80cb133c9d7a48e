#include "drivers/stream/transport.hpp"

#include <algorithm>
#include <stdexcept>

#include "drivers/text/words.hpp"

namespace coelute::stream {

boost::asio::ip::tcp::resolver::results_type resolve_stream_address(boost::asio::io_context& io,
                                                                    const std::string& address) {
  using Resolver = boost::asio::ip::tcp::resolver;
  const std::size_t colon = address.rfind(':');
  std::string host =
      colon == std::string::npos || colon == 0 ? "127.0.0.1" : address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const std::string port = address.substr(colon + 1);
  if (port.empty() || port.size() > 5 || !std::ranges::all_of(port, text::is_digit) ||
      std::stoi(port) > 65535) {
    throw std::invalid_argument(text::excerpt(address) + " is not HOST:PORT");
  }
  boost::system::error_code error;
  auto endpoints = Resolver(io).resolve(host, port, Resolver::numeric_service, error);
  if (error) throw std::runtime_error(address + ": " + error.message());
  return endpoints;
}

boost::asio::serial_port open_serial_line(boost::asio::io_context& io, const std::string& device,
                                          unsigned baud) {
  using Port = boost::asio::serial_port;
  try {
    Port port(io, device);
    port.set_option(Port::baud_rate(baud));
    port.set_option(Port::character_size(8));
    port.set_option(Port::parity(Port::parity::none));
    port.set_option(Port::stop_bits(Port::stop_bits::one));
    port.set_option(Port::flow_control(Port::flow_control::none));
    return port;
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error(device + " at " + std::to_string(baud) +
                             " baud: " + error.code().message());
  }
}

}  // namespace coelute::stream
