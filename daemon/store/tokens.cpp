#include "daemon/store/tokens.hpp"

#include <fmt/format.h>
#include <openssl/rand.h>

#include "daemon/base/clock.hpp"
#include "daemon/base/log.hpp"
#include "daemon/store/digest.hpp"
#include "drivers/text/encoding.hpp"
#include "drivers/text/words.hpp"

namespace coelute::store {
namespace {

constexpr std::size_t kLongestTokenName = 100;

/// 160 random bits cannot be guessed, so a plain hash protects them as well as a slow one would.
std::string new_secret() {
  std::array<unsigned char, 20> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) {
    throw std::runtime_error("the system gives no random numbers");
  }
  return fmt::format("coelute_{:02x}", fmt::join(bytes, ""));
}

void check_token_name(const std::string& name) {
  if (name.empty() || name.size() > kLongestTokenName || !text::is_utf8(name) ||
      name != base::printable(name) || name != text::trim_blanks(name)) {
    throw std::runtime_error(
        fmt::format("{}: a token's name is 1 to {} bytes of plain text, with no blank at an end",
                    text::excerpt(name), kLongestTokenName));
  }
  if (text::fold_name(name) == kProgramActor) {
    throw std::runtime_error(text::excerpt(name) + " is the program's own name in the audit trail");
  }
}

TokenRecord token_record(const Statement& row) {
  return {row.text(0), row.choice<TokenRole>(1), row.text(2), row.text(3)};
}

}  // namespace

std::string add_token(Database& database, const std::string& name, TokenRole role,
                      const Change& change) {
  check_token_name(name);
  Transaction transaction(database);
  if (database.integer("SELECT 1 FROM tokens WHERE name = ? AND revoked_at IS NULL", name) != 0) {
    throw std::runtime_error(text::excerpt(name) + " has a token already; revoke that first");
  }
  std::string secret = new_secret();
  database.execute("INSERT INTO tokens (name, role, sha256, created_at) VALUES (?, ?, ?, ?)", name,
                   role, sha256(secret), base::now_utc());
  audit(database, change, "add token", fmt::format("{} ({})", name, name_of(role)));
  transaction.commit();
  return secret;
}

void revoke_token(Database& database, const std::string& name, const Change& change) {
  Transaction transaction(database);
  if (database.execute("UPDATE tokens SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL",
                       base::now_utc(), name) == 0) {
    throw std::runtime_error(text::excerpt(name) + " has no valid token");
  }
  audit(database, change, "revoke token", name);
  transaction.commit();
}

std::vector<TokenRecord> list_tokens(Database& database) {
  std::vector<TokenRecord> tokens;
  Statement row =
      database.query("SELECT name, role, created_at, revoked_at FROM tokens ORDER BY token_id");
  while (row.step()) tokens.push_back(token_record(row));
  return tokens;
}

std::optional<TokenRecord> find_token(Database& database, std::string_view secret) {
  Statement row = database.query(
      "SELECT name, role, created_at, revoked_at FROM tokens "
      "WHERE sha256 = ? AND revoked_at IS NULL",
      sha256(secret));
  return row.step() ? std::optional(token_record(row)) : std::nullopt;
}

bool has_valid_tokens(Database& database) {
  return database.integer("SELECT 1 FROM tokens WHERE revoked_at IS NULL") != 0;
}

}  // namespace coelute::store
