#pragma once

#include <fmt/core.h>

#include <string>

#include "daemon/store/database.hpp"

namespace coelute {

/// A query's rows as lines of text, with every number exact.
inline std::string rows_as_text(store::Database& database, const std::string& sql) {
  std::string text;
  for (store::Statement row = database.query(sql); row.step(); text += '\n') {
    for (int i = 0; i < row.columns(); ++i) {
      const bool real = row.type(i) == store::Statement::Type::real;
      text += (i == 0 ? "" : "|") + (real ? fmt::format("{}", row.real(i)) : row.text(i));
    }
  }
  return text;
}

/// All that the view says, less what depends on how the results came about.
inline std::string outcome_of(store::Database& database) {
  return rows_as_text(
      database,
      "SELECT sequence, file, sample, role, analyte, method, algorithm, concentration, ci_low, "
      "ci_high, unit, lod, loq, qualifier, status, flags, final FROM lims_results "
      "ORDER BY sequence, file, analyte");
}

}  // namespace coelute
