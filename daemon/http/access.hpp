#pragma once

#include <optional>

#include "daemon/http/connections.hpp"
#include "daemon/http/message.hpp"
#include "daemon/http/tokens.hpp"

namespace coelute {

/// What a route asks of its caller.
enum class Right { none, read, review };

struct Caller {
  bool local = false;  ///< On this machine, and neither through a proxy nor under a foreign name.
  std::optional<TokenRecord> token;

  bool may_read() const { return local || token; }
  bool may_review() const { return token && token->role == TokenRole::reviewer; }
};

/// Checks Host, Origin and the token, and throws `HttpError` unless the caller has the right.
/// docs/http.md gives the rules.
Caller check_access(const HttpRequest& request, Right right, bool on_loopback,
                    ReadConnections::Loan& store);

}  // namespace coelute
