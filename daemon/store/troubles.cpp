#include "daemon/store/troubles.hpp"

namespace coelute {

void save_troubles(Database& database, const std::vector<Trouble>& troubles) {
  if (troubles == saved_troubles(database)) return;
  Transaction transaction(database);
  database.execute("DELETE FROM troubles");
  for (const Trouble& trouble : troubles) {
    database.execute("INSERT INTO troubles VALUES (?, ?, ?, ?)", trouble.subject, trouble.message,
                     trouble.since, trouble.grave);
  }
  transaction.commit();
}

std::vector<Trouble> saved_troubles(Database& database) {
  std::vector<Trouble> troubles;
  Statement row = database.query("SELECT subject, message, since, grave FROM troubles ORDER BY 1");
  while (row.step()) {
    troubles.push_back(
        {row.text(0), row.text(1), row.instant(2).value_or(Instant{}), row.integer(3) != 0});
  }
  return troubles;
}

}  // namespace coelute
