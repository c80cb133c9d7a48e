#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/store/sequences.hpp"
#include "processing/model/method.hpp"
#include "processing/model/result.hpp"

namespace coelute::store {

/// The flag of a result whose injection left the list, or whose analyte left the method.
inline constexpr const char* kWithdrawnFlag = "withdrawn";

/// The `kind` of a sum's rows. The others have that of their analyte.
inline constexpr const char* kSumKind = "sum";

/// SQL for the item of the review queue that a result `r` belongs to. The samples that a failed QC
/// sample puts in doubt go with it, and a ratio that is out of range because its internal standard
/// is low goes with that internal standard.
inline constexpr std::string_view kQueueItem =
    "CASE WHEN r.cause = 'bracket_failed' THEN 'check_failed' WHEN r.cause = 'above_range' AND "
    "r.flags LIKE '%\"internal_standard\"%' THEN 'internal_standard' ELSE r.cause END";

/// A sequence's results as just worked out. The three spans run in step.
struct Findings {
  const SequenceRecord& sequence;
  const Method& method;
  std::span<const InjectionRecord> injections;
  std::span<const Fit> fits;         ///< Empty fits for runs without peaks.
  std::span<const Results> results;  ///< A sample's have its sums.
  Id calibration_id = 0;
  bool final = false;
};

struct Revisions {
  std::int64_t written = 0;
  std::map<std::string, std::int64_t> flags;  ///< How many of those written carry each.
};

/// Writes a revision of each result that has changed, and withdraws those no longer listed. A
/// verdict that holds for a result sets its status.
Revisions write_revisions(Database& database, const Findings& findings);

/// Adds a revision that differs from `result_id` only in its status and review. Returns its key.
Id revise_status(Database& database, Id result_id, Status status, Id review_id,
                 const Change& change);

/// Adds a revision to each of an injection's results whose `superseded` is out of date.
void revise_superseded(Database& database, Id injection_id, const Change& change);

/// Decides again which of a sequence's results wait for a reviewer.
void requeue_results(Database& database, Id sequence_id);

}  // namespace coelute::store
