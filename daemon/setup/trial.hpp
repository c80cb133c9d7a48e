#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/base/json.hpp"
#include "daemon/setup/scratch_folder.hpp"
#include "daemon/store/methods.hpp"

namespace coelute::setup {

/// The peak that a person named, as it was seen in one run.
struct PickedPeak {
  std::string analyte;
  std::string file;
  double apex_min = 0;
  double width_min = 0;
};

struct TrialRequest {
  std::filesystem::path folder;
  base::Json method;
  std::optional<std::vector<Injection>> rows;  ///< In place of the folder's own list.
  /// The calibration sets that it may need, oldest first. Each is a folder with a list.
  std::vector<std::filesystem::path> sets;
  std::vector<PickedPeak> picks;
};

/// A folder processed under a method, exactly as `run` would, in a database that is thrown away.
///
/// A stated time is only a hint to the resolver. Where it measures, or could measure, another peak
/// than the one that was picked, the analyte is given a `window_min` around that one, and the
/// folder is processed again.
class Trial {
 public:
  /// Throws `InputError` if the method or the list is refused.
  Trial(const TrialRequest& request, const std::filesystem::path& scratch_parent);

  const base::Json& method_form() const { return method_; }  ///< With any windows.
  const std::vector<std::string>& notes() const { return notes_; }
  store::Database& database() { return *database_; }
  store::Id sequence_id() const { return sequence_id_; }

  /// Its `curves`, its `results` and its `notes`.
  base::Json summary();

 private:
  void process(const TrialRequest& request);
  /// No value if the analyte was not found in that run.
  double measured_time(const PickedPeak& pick);
  /// Of another peak that was measured, or could have been, in place of the picked one.
  double rival_time(const PickedPeak& pick);
  bool pin_missed_peaks(const std::vector<PickedPeak>& picks);

  ScratchFolder scratch_;
  base::Json method_;
  std::unique_ptr<store::Database> database_;
  store::Id sequence_id_ = 0;
  int passes_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace coelute::setup
