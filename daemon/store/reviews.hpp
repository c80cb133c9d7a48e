#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/verdicts.hpp"

namespace coelute::store {

/// A review that was refused. The message is for the reviewer.
class ReviewError : public std::runtime_error {
 public:
  enum class Cause {
    not_found,
    superseded,  ///< There is a newer revision, which the reviewer has not seen.
    invalid,
  };
  ReviewError(Cause why, const std::string& message) : std::runtime_error(message), cause(why) {}
  Cause cause;
};

struct ReviewedResult {
  Id sequence_id = 0;
  std::string subject;  ///< SEQUENCE/FILE/ANALYTE.
  InjectionRecord row;  ///< With the run, name and time that the reviewer saw.
  std::string analyte;
  Id method_id = 0;
  bool has_number = false;
  std::string cause;
  std::string flags;
};

/// Throws unless `result_id` is the newest revision of its result.
ReviewedResult newest_for_review(Database& database, Id result_id);

/// Throws unless the change says who made it, and why.
void require_reason(const Change& change);

/// Records a person's verdict on the newest revisions of some results, all or none. It is safe
/// beside a running daemon. Sequences whose other results the verdict bears on are marked as out of
/// date.
///
/// Accepting or rejecting writes new revisions at once, and returns their keys. Excluding or
/// including returns `result_ids`: the curve is fitted again when the sequence is next processed.
std::vector<Id> review_results(Database& database, std::vector<Id> result_ids, Verdict verdict,
                               const Change& change);

}  // namespace coelute::store
