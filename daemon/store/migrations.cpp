#include "daemon/store/migrations.hpp"

#include <fmt/core.h>

#include <iterator>

#include "daemon/store/earlier_results.hpp"
#include "daemon/store/owed_repeats.hpp"

namespace coelute::store {
namespace {

/// "COEL", in the file's header.
constexpr int kApplicationId = 0x434f454c;

constexpr const char* kMigrations[] = {
#include "generated/migrations.inc"
};

std::int64_t format_of(Database& database) { return database.integer("PRAGMA user_version"); }

}  // namespace

int current_format() { return static_cast<int>(std::size(kMigrations)); }

void check_format(Database& database, bool may_be_empty) {
  const auto refuse = [&](const std::string& cause) {
    throw DatabaseError(fmt::format("{}: {}", database.file().string(), cause));
  };
  const Snapshot snapshot(database);
  const auto format = format_of(database);
  const bool empty = format == 0 && database.integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (empty && may_be_empty) return;
  if (format > current_format()) {
    refuse(
        fmt::format("it has format {}, from a newer coelute; this one knows formats up to {}. "
                    "Upgrade coelute.",
                    format, current_format()));
  }
  if (format < 1 || database.integer("PRAGMA application_id") != kApplicationId) {
    refuse("this is not a coelute database");
  }
}

bool is_outdated(Database& database) { return format_of(database) != current_format(); }

void migrate(Database& database) {
  if (!is_outdated(database)) return;
  Transaction transaction(database);
  // Checked again under the lock: another process may have been first.
  check_format(database, true);
  for (auto format = format_of(database); format < current_format(); ++format) {
    database.script(kMigrations[format]);
  }
  describe_earlier_results(database);
  find_recent_repeats(database);
  database.script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {};",
                              kApplicationId, current_format()));
  transaction.commit();
}

}  // namespace coelute::store
