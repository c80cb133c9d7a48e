#pragma once

#include <array>
#include <string>
#include <vector>

#include "daemon/store/database.hpp"

namespace coelute::store {

/// The actor of whatever the program does by itself.
inline constexpr const char* kProgramActor = "coelute";

/// Who makes a change, and why.
struct Change {
  std::string actor = kProgramActor;
  std::string reason;
};

/// The append-only tables whose rows the audit trail hashes.
enum class AuditedTable {
  none,
  methods,
  files,
  calibration_sets,
  calibrations,
  reviews,
  results,
  corrections
};
constexpr std::array<std::string_view, 8> spellings_of(AuditedTable) {
  return {"",        "methods", "files",      "calibration_sets", "calibrations",
          "reviews", "results", "corrections"};
}

/// A range of keys, both ends included.
struct AuditedRows {
  AuditedTable table = AuditedTable::none;
  Id first = 0;
  Id last = 0;
};

/// Appends to the audit trail. Call it in the transaction that makes the change, after `rows` are
/// written. `action` is a verb phrase such as "add token", and `subject` what it was done to.
void audit(Database& database, const Change& change, std::string_view action,
           std::string_view subject, const AuditedRows& rows = {});

/// Checks each entry's hash and its link to the one before, and that every row of the audited
/// tables is covered and unchanged. Returns a sentence for each fault.
std::vector<std::string> verify_audit_trail(Database& database);

/// The hash of the newest entry, which stands for the whole trail. Empty if there is none.
std::string audit_head(Database& database);

}  // namespace coelute::store
