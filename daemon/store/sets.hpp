#pragma once

#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "daemon/store/sequences.hpp"
#include "processing/quantify/calibration.hpp"

namespace coelute::store {

/// One version of a calibration set. It is named after the sequence that it came from.
struct SetRecord {
  Id id = 0;
  Id sequence_id = 0;
  std::string name;
  int version = 0;
  int standards = 0;  ///< Zero once the list has been corrected to hold none.
  std::optional<Instant> acquired;
  bool retired = false;
  std::string unit;
  Instant ordered_at{};  ///< `acquired`, or else the time by which its sequence is ordered.

  /// Such as "day-1@2".
  std::string label() const { return name + "@" + std::to_string(version); }
};

/// A standard, blank or matrix blank of a set.
struct SetRun {
  Id injection_id = 0;
  Id file_id = 0;
  Injection injection;
  std::set<std::string> excluded;  ///< Analytes for which a reviewer took it out.
  // Only `set_runs` fills these in.
  int position = 0;            ///< Among the injections of its sequence.
  int samples_before = 0;      ///< In its sequence.
  bool lacks_details = false;  ///< An earlier format stored it, without weights and volumes.
};

/// Adds a version unless the newest one has these very runs. A new version puts out of date the
/// sequences that use an older one, that are still open, or that wait for a calibration.
void store_set(Database& database, const SequenceRecord& sequence, const std::string& unit,
               std::span<const SetRun> runs);

/// The newest version of each set of an instrument and method, newest injection first. With a
/// `unit`, only versions whose levels are in it, however it is spelled, count.
std::vector<SetRecord> newest_sets(Database& database, const std::string& instrument,
                                   const std::string& method,
                                   const std::optional<std::string>& unit = {});

/// The versions of the set that came from a sequence, oldest first.
std::vector<SetRecord> set_versions(Database& database, Id sequence_id);

/// The sets that a calibration was drawn through.
std::vector<SetRecord> calibration_members(Database& database, Id calibration_id);

std::vector<SetRun> set_runs(Database& database, Id set_id);

/// The sequences whose results rest on any version of the set that came from `source_id`.
std::vector<Id> sequences_using_set(Database& database, Id source_id);

/// Stops a set from being chosen, or allows it again. Sequences that have ended keep their results
/// until they are reprocessed. Returns false if nothing changed.
bool set_retired(Database& database, Id sequence_id, bool retired, const Change& change);

/// Returns the calibration with these curves through these sets, adding it if it is new.
Id store_calibration(Database& database, Id method_id, const Method& method,
                     std::span<const SetRecord> sets, const quantify::Calibration& calibration);

}  // namespace coelute::store
