#pragma once

#include <optional>

#include "daemon/http/message.hpp"
#include "daemon/routes/connections.hpp"
#include "daemon/store/tokens.hpp"

namespace coelute::routes {

/// What a route asks of its caller.
enum class Right { none, read, review };

struct Caller {
  bool local = false;  ///< On this machine, not through a proxy, and addressed as loopback.
  std::optional<store::TokenRecord> token;

  bool may_read() const { return local || token; }
  bool may_review() const { return token && token->role == store::TokenRole::reviewer; }
};

/// Checks Host, Origin and the token, and throws `HttpError` unless the caller has the right.
/// docs/http.md gives the rules.
Caller check_access(const http::HttpRequest& request, Right right, bool on_loopback,
                    ReadConnections::Lease& store);

}  // namespace coelute::routes
