#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"

namespace coelute::store {

enum class TokenRole { reader, reviewer };
constexpr std::array<std::string_view, 2> spellings_of(TokenRole) { return {"reader", "reviewer"}; }

struct TokenRecord {
  std::string name;  ///< The person or system, as the audit trail will have it.
  TokenRole role = TokenRole::reader;
  std::string created_at;
  std::string revoked_at;  ///< Empty while it is valid.
};

/// Returns the secret, of which only a hash is kept. Throws if the name is unfit or in use.
std::string add_token(Database& database, const std::string& name, TokenRole role,
                      const Change& change);

/// Takes effect with the next request. Throws if no valid token has this name.
void revoke_token(Database& database, const std::string& name, const Change& change);

/// Oldest first, the revoked too.
std::vector<TokenRecord> list_tokens(Database& database);

/// Nothing for a secret that is unknown or revoked.
std::optional<TokenRecord> find_token(Database& database, std::string_view secret);

bool has_valid_tokens(Database& database);

}  // namespace coelute::store
