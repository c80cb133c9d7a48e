#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "daemon/sequencer/intake.hpp"
#include "daemon/sequencer/pipeline.hpp"
#include "daemon/service/chore.hpp"
#include "daemon/service/configuration.hpp"
#include "daemon/service/monitor.hpp"
#include "drivers/inbox/inbox_watch.hpp"

namespace coelute {

/// One instrument's work, on a thread of its own: take in what its inbox holds, settle its
/// sequences oldest first, and end those that have gone quiet. So neither a long fit nor a hung
/// share holds up another instrument. Its queue is the database.
class Lane {
 public:
  /// Starts at once. Trouble is reported to `monitor`, and the work tried again.
  Lane(InboxSettings settings, std::filesystem::path database_file, Workers& workers,
       Monitor& monitor);
  /// Interrupts any fit and waits for the thread.
  ~Lane();

  const InboxSettings& settings() const { return settings_; }
  Chore& chore() { return chore_; }

 private:
  /// A folder whose sequence is open, or whose files are being written.
  struct BusyFolder {
    Completeness completeness;
    PlanCache plan_cache;
    std::vector<std::string> incomplete;
  };

  Chore::Rest round();
  SteadyTime work();
  void connect();
  BusyFolder& busy_folder(const std::string& name);
  bool scan_inbox(SteadyTime now);
  void look_at(const std::string& name, SteadyTime now);
  bool is_taken_in(const std::filesystem::path& folder, const std::string& fingerprint,
                   const MethodSource& method);
  void note_intake(const IntakeReport& report, SteadyTime now);
  SteadyTime end_quiet_sequences(SteadyTime now);
  SteadyTime look_again_at_doubts(SteadyTime now);
  bool settle_next();
  void note_settlement(const Settlement& settlement);
  void show(const std::function<void(InstrumentStatus&)>& change);
  void trouble(const std::string& topic, const std::string& message, bool grave);
  void no_trouble(const std::string& topic);

  const InboxSettings settings_;
  const std::filesystem::path database_file_;
  Workers& workers_;
  Monitor& monitor_;
  std::unique_ptr<Database> database_;
  std::unique_ptr<Pipeline> pipeline_;
  std::unique_ptr<InboxWatch> watch_;
  std::map<std::string, BusyFolder> busy_;
  std::map<Id, SteadyTime> last_activity_;  ///< Of open sequences.
  std::map<Id, SteadyTime> look_again_;     ///< At files that may be paused copies.
  std::map<Id, SteadyTime> arrived_;        ///< Of runs that have no rows yet.
  std::set<std::string> troubles_;          ///< The topics now reported.
  double retry_s_ = 0;
  bool holds_caches_ = false;
  Chore chore_;
};

}  // namespace coelute
