#include "daemon/routes/access.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <array>

#include "drivers/text/words.hpp"

namespace coelute::routes {
namespace {

/// Only names that no DNS server can point elsewhere. A web page whose own name has been made to
/// resolve to 127.0.0.1 still sends that name.
bool names_loopback(std::string_view authority) {
  const std::size_t colon = authority.rfind(':');
  if (colon != std::string_view::npos &&
      std::ranges::all_of(authority.substr(colon + 1), text::is_digit)) {
    authority = authority.substr(0, colon);
  }
  in_addr address{};
  if (::inet_pton(AF_INET, std::string(authority).c_str(), &address) == 1) {
    return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return authority == "localhost" || authority == "[::1]";
}

bool came_through_proxy(const http::HttpRequest& request) {
  constexpr std::array kMarks{"forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip",
                              "via"};
  return std::ranges::any_of(kMarks, [&](auto name) { return request.headers.contains(name); });
}

void check_origin(const http::HttpRequest& request, const std::string& host) {
  if (!request.headers.contains("origin")) return;
  const std::string origin = text::fold_name(request.header("origin"));
  if (origin != "http://" + host && origin != "https://" + host) {
    throw http::HttpError(http::HttpStatus::forbidden,
                          "requests from the pages of another site are refused");
  }
}

/// Empty for any other scheme, such as the Basic of a proxy's own log-in.
std::string bearer_secret(const http::HttpRequest& request) {
  const std::string header = request.header("authorization");
  const std::size_t blank = std::min(header.find(' '), header.size());
  if (text::fold_name(header.substr(0, blank)) != "bearer") return {};
  return std::string(text::trim_blanks(std::string_view(header).substr(blank)));
}

}  // namespace

Caller check_access(const http::HttpRequest& request, Right right, bool on_loopback,
                    ReadConnections::Lease& store) {
  const std::string host = text::fold_name(request.header("host"));
  if (host.empty())
    throw http::HttpError(http::HttpStatus::bad_request, "the Host header is missing");
  check_origin(request, host);
  Caller caller{.local = on_loopback && names_loopback(host) && !came_through_proxy(request)};
  const std::string secret = bearer_secret(request);
  if (!secret.empty()) caller.token = store::find_token(store.database(), secret);
  if (!caller.may_read() && !store::has_valid_tokens(store.database())) {
    throw http::HttpError(http::HttpStatus::forbidden,
                          "until `coelute token add` has made a token, only requests made on this "
                          "machine to localhost or 127.0.0.1 are answered");
  }
  if (right == Right::none) return caller;
  if (!secret.empty() && !caller.token) {
    throw http::HttpError(http::HttpStatus::unauthorized,
                          "this token is unknown or has been revoked");
  }
  if (!caller.token && (right == Right::review || !caller.local)) {
    throw http::HttpError(http::HttpStatus::unauthorized,
                          "this needs a token: Authorization: Bearer TOKEN");
  }
  if (right == Right::review && !caller.may_review()) {
    throw http::HttpError(http::HttpStatus::forbidden, "this token may only read");
  }
  return caller;
}

}  // namespace coelute::routes
