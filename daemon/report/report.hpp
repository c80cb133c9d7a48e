#pragma once

#include <string>
#include <vector>

#include "daemon/store/database.hpp"
#include "drivers/text/time_zone.hpp"

namespace coelute::report {

enum class ReportFormat {
  html,  ///< One printable page, with its style and plots inside. It has no scripts.
  json,  ///< The same content. docs/reports.md lists the keys.
};

struct PageOptions {
  ReportFormat format = ReportFormat::html;
  text::TimeZone zone;  ///< Of the times on a page. JSON has them in UTC.
};

/// A sequence's newest results, their flags, who reviewed them, its chromatograms and its curves.
std::string sequence_report(store::Database& database, store::Id sequence_id,
                            const PageOptions& options);

/// The same for one injection, on one page.
std::string sample_report(store::Database& database, store::Id injection_id,
                          const PageOptions& options);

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
/// so it can take seconds. Throws `std::invalid_argument` if the request matches no standards.
std::string validation_report(store::Database& database, const ValidationRequest& request,
                              const PageOptions& options);

}  // namespace coelute::report
