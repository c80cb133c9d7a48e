#pragma once

#include <array>
#include <map>
#include <set>
#include <stdexcept>
#include <string>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"

namespace coelute::store {

enum class Verdict {
  accepted,  ///< The result becomes `ok`, and keeps its flags.
  rejected,  ///< The result becomes `rejected`.
  excluded,  ///< The standard leaves this analyte's curve.
  included,  ///< Undoes `excluded`.
};
constexpr std::array<std::string_view, 4> spellings_of(Verdict) {
  return {"accepted", "rejected", "excluded", "included"};
}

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

/// Records a person's verdict on the newest revision of a result. It is safe beside a running
/// daemon. Within one `Transaction`, several verdicts are stored all or none.
///
/// Accepting or rejecting writes a new revision at once, and returns its key. Excluding or
/// including returns `result_id`: the curve is fitted again, and its results revised, when the
/// sequence is next processed.
Id review_result(Database& database, Id result_id, Verdict verdict, const Change& change);

/// For each of a sequence's standards and checks, the analytes for which a reviewer has excluded or
/// rejected it. A new version of the run's file starts afresh.
std::map<Id, std::set<std::string>> discarded_controls(Database& database, Id sequence_id);

}  // namespace coelute::store
