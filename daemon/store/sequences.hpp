#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/import_options.hpp"
#include "processing/model/injection.hpp"
#include "processing/quantify/sequence.hpp"

namespace coelute::store {

/// The instrument of `coelute run` and of an inbox that names none.
inline constexpr const char* kDefaultInstrument = "default";

/// Why no more runs are expected, so that those still awaited are missing.
enum class Closing {
  none,
  quiet,     ///< Nothing came for the quiet time. Undone if the instrument carries on.
  declared,  ///< By `coelute run`, which is given a finished sequence.
};
constexpr std::array<std::string_view, 3> spellings_of(Closing) {
  return {"", "quiet", "declared"};
}

/// A row of `sequences`; the schema explains the columns.
struct SequenceRecord {
  Id id = 0;
  std::string name;
  std::string instrument;
  std::string method;
  Id method_id = 0;
  std::string source;
  bool ended = false;
  Closing closing = Closing::none;
  Id list_file_id = 0;
  std::string problem;
  std::int64_t changes = 0;
  bool up_to_date = false;
  Change change;
  Id calibration_id = 0;
  std::string set_choice;
  bool sets_fixed = false;
  Id planned_with = 0;
  std::string notes;
  std::string uncalibrated;
  Instant acquired{};
  bool being_written = false;
  bool archived = false;
  bool list_is_drafted = false;
  std::string drafted_over_sha256;
};

/// Throws if there is no such sequence.
SequenceRecord load_sequence(Database& database, Id sequence_id);

/// None if there is no such sequence.
Id find_sequence(Database& database, const std::string& instrument, const std::string& method,
                 const std::string& name);

/// Adds a sequence. Until its injections give a time it follows the earlier ones, whatever the
/// clock says. One from the archive takes its place by `archived_at`.
Id open_sequence(Database& database, const std::string& instrument, Id method_id,
                 const std::string& name, const std::string& source,
                 std::optional<Instant> archived_at = {});

/// What a user may say to pick sequences. An empty field matches all.
struct SequenceFilter {
  std::string name;
  std::string instrument;
  std::string method;
};

/// In order of injection.
std::vector<Id> find_sequences(Database& database, const SequenceFilter& filter);

/// Throws unless exactly one sequence matches, saying how to tell several apart.
Id find_one_sequence(Database& database, const SequenceFilter& filter);

/// The instrument's sequences whose results are out of date, in order of injection. Those from the
/// archive come last, and newest first.
std::vector<Id> outdated_sequences(Database& database, const std::string& instrument);

/// A sequence that has not ended, is stuck, lacks a calibration or is being worked on.
struct WaitingSequence {
  SequenceRecord sequence;
  std::string waits_for;  ///< In words.
  bool needs_person = false;
};

/// The newest `most` of them, newest first.
std::vector<WaitingSequence> waiting_sequences(Database& database, int most);

/// Marks the sequence's results as out of date. A running daemon notices within a second. `change`
/// goes into the revisions that follow. A person's reason is not overwritten by an automatic one.
void mark_changed(Database& database, Id sequence_id, const Change& change);

/// Moves a sequence to another version of its method, unless it has that one already.
void adopt_method(Database& database, Id sequence_id, Id method_id, const Change& change);

void set_closing(Database& database, Id sequence_id, Closing closing, const Change& change);

/// Says whether a stored file of the sequence is being written again.
void set_being_written(Database& database, Id sequence_id, bool being_written);

/// From now on the sequence raises events, and its flagged results wait for a reviewer.
void leave_archive(Database& database, Id sequence_id);

/// Has a daemon take the sequence's folder in again, even if that has not changed.
void read_folder_again(Database& database, const SequenceRecord& sequence);

/// A row of `injections`.
struct InjectionRecord {
  Id id = 0;
  Injection injection;
  Id file_id = 0;
  quantify::RunState state = quantify::RunState::pending;
  std::string problem;
  std::string read_failure;
};

/// Those on the list, in its order.
std::vector<InjectionRecord> listed_injections(Database& database, Id sequence_id);

/// A row of the list, with the weight and volume that only its run's file states.
Injection injection_as_read(Database& database, Id injection_id, const ImportOptions& options);

/// Makes `listed` the sequence's list, and returns whether that changed it. Takes each record's
/// `injection`, `file_id` and `read_failure`. A row keeps its key as long as it keeps its `file`.
bool save_list(Database& database, Id sequence_id, std::span<const InjectionRecord> listed);

/// Sets the time by which sequences are ordered, if any injection has one.
void note_first_injection(Database& database, Id sequence_id,
                          std::span<const InjectionRecord> listed);

/// Reads the columns file, sample, role, acquired, factor, parent, known and details, from `first`
/// on.
Injection read_injection(const Statement& row, int first);

/// Whether an earlier format read the sequence's list, and so left out weights and volumes.
bool lacks_details(Database& database, Id sequence_id);

}  // namespace coelute::store
