#pragma once

#include <map>
#include <string>
#include <vector>

#include "daemon/store/audit.hpp"
#include "daemon/store/database.hpp"
#include "processing/model/correction.hpp"

namespace coelute::store {

/// A row of `corrections`.
struct CorrectionRecord {
  Correction correction;
  Change change;
  std::string corrected_at;
  Id result_id = 0;  ///< The revision that the person saw.
  Id injection_id = 0;
  std::string analyte;
  Id file_id = 0;
  std::string signal_sha256;
};

/// By injection, and then by analyte.
using StandingCorrections = std::map<Id, std::map<std::string, CorrectionRecord>>;

/// The corrections in force in a sequence. One follows its run if the file is renamed in the list.
StandingCorrections standing_corrections(Database& database, Id sequence_id);

/// Every correction that was made in a sequence, or undone. Oldest first.
std::vector<CorrectionRecord> correction_history(Database& database, Id sequence_id);

/// Of the run as it was last read. Empty if an earlier format read it.
std::string signal_hash_of(Database& database, Id file_id);

/// Whether the file, as it is read now, has the signal that was corrected.
bool is_corrected_signal(Database& database, const CorrectionRecord& record, Id file_id);

/// Records it, and puts out of date every sequence that rests on its peak. `what` says what was
/// done. Throws `ReviewError` without a reason, or if the result has been revised meanwhile.
void store_correction(Database& database, const CorrectionRecord& record, const std::string& what);

}  // namespace coelute::store
