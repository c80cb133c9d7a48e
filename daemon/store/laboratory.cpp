#include "daemon/store/laboratory.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "drivers/text/words.hpp"

namespace coelute::store {

std::string laboratory_name(Database& database) {
  return database.text("SELECT name FROM laboratory");
}

void set_laboratory_name(Database& database, const std::string& name, const Change& change) {
  constexpr std::size_t kLongestName = 300;
  if (name.size() > kLongestName) {
    throw std::invalid_argument(
        fmt::format("the laboratory's name may have {} bytes at most", kLongestName));
  }
  const std::string_view trimmed = text::trim_blanks(name);
  Transaction transaction(database);
  if (trimmed == laboratory_name(database)) return;
  database.execute("DELETE FROM laboratory");
  database.execute("INSERT INTO laboratory VALUES (?)", trimmed);
  audit(database, change, "name laboratory", trimmed);
  transaction.commit();
}

}  // namespace coelute::store
