#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/store/database.hpp"
#include "processing/model/method.hpp"
#include "processing/model/peak.hpp"

namespace coelute::store {

/// One run's stored peaks, without their evidence.
struct Fit {
  Peaks peaks;
  std::vector<Id> peak_ids;  ///< One for each peak.
};

/// The keys of `count` runs that are resolved together. `stem` is a hash of all that they depend
/// on.
std::vector<std::string> batch_keys(const std::string& stem, std::size_t count);

/// The files that were resolved together with this peak's, in their order.
std::vector<Id> files_of_batch(Database& database, Id peak_id);

/// `key` is a hash of all that the peaks depend on.
std::optional<Fit> find_fit(Database& database, const std::string& key);

/// `peaks` are in the order of the method's analytes. Returns them as `find_fit` will.
Fit store_fit(Database& database, const std::string& key, Id file_id, const Method& method,
              const Peaks& peaks, bool gave_up);

/// Lets the sequence's fits that ran out of time or memory, and its runs that were set aside, be
/// tried again.
void forget_failures(Database& database, Id sequence_id);

/// The peak that `results.peak_id` names, with its evidence.
std::optional<Peak> load_peak(Database& database, Id peak_id);

/// The analyte's peak in the calibration's strongest sound standard, with its evidence. It shows
/// the spectrum; its area may be in another resolver's unit.
std::optional<Peak> top_standard_peak(Database& database, Id calibration_id,
                                      const std::string& analyte);

/// Has the fits that ran out of time or memory done again: the sequence's, and its standards'.
void forget_unfinished_fits(Database& database, Id sequence_id);

}  // namespace coelute::store
