#pragma once

#include <string>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute::report {

enum class ReportFormat {
  html,  ///< One printable page, with its style and plots inside. It has no scripts.
  json,  ///< The same content. docs/reports.md lists the keys.
};

/// A sequence's newest results, their flags and its curves.
std::string sequence_report(store::Database& database, store::Id sequence_id, ReportFormat format);

struct ValidationRequest {
  std::string method;      ///< Its name. May be empty if the database has only one.
  std::string instrument;  ///< May be empty if the method has run on only one.
  /// The sequences whose standards, checks and spikes count. By default all, less retired sets.
  std::vector<std::string> sequences;
  /// Those whose standards are in solvent, to measure the matrix effect on the others. By default
  /// the sets without a matrix blank, if other sets have one.
  std::vector<std::string> solvent;
};

/// A method's validation, under its newest version. Resolves the standards again, all together,
/// so it can take seconds. Throws `std::runtime_error` if the request matches no standards.
std::string validation_report(store::Database& database, const ValidationRequest& request,
                              ReportFormat format);

}  // namespace coelute::report
