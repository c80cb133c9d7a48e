#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <set>
#include "drivers/stream/stream_server.hpp"
#include "processing/model/run.hpp"

namespace coelute::health {

/// A fault of the daemon or its surroundings. It is cleared automatically when its cause is gone.
struct Trouble {
  std::string subject;  ///< Such as "lc-1: inbox".
  std::string message;
  Instant since{};
  bool grave = false;  ///< Runs are not being processed, or results not handed over.
};

struct InstrumentStatus {
  std::string name;
  std::string inbox;
  std::string stage;     ///< Such as "resolving". Empty while idle.
  std::string sequence;  ///< The one being worked on.
  std::size_t done = 0;  ///< Of `total`, in this stage.
  std::size_t total = 0;
  std::size_t queue_depth = 0;          ///< Sequences whose results are out of date.
  std::vector<std::string> incomplete;  ///< Files still being written, as "sequence/file".
  std::optional<Instant> last_run;      ///< When a run was last stored, also before this start.
  std::int64_t runs_stored = 0;         ///< Since this start.
  std::map<std::string, std::string> method_files;  ///< Their hashes, by the method's name.
  std::set<std::string> without_method;             ///< The folders that wait for one.
  std::uint16_t stream_port = 0;
};

/// Seconds from a complete file to its rows in the view.
struct LatencyHistogram {
  static constexpr std::array<double, 9> kBoundsS{0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300};
  std::array<std::int64_t, kBoundsS.size()> at_most{};  ///< Cumulative, as Prometheus has them.
  std::int64_t count = 0;
  double sum_s = 0;

  void add(double seconds);
};

/// The running daemon at one moment. Counts are since `started`. What waits or is stuck in the
/// database is in its `sequences` table: see `waiting_sequences`.
struct ServiceStatus {
  Instant started{};
  std::map<std::string, Trouble> troubles;              ///< By subject.
  std::map<std::string, InstrumentStatus> instruments;  ///< By name; those with an inbox.
  std::int64_t revisions = 0;
  std::int64_t sequences_ended = 0;
  std::map<std::string, std::int64_t> flags;  ///< Of the revisions written.
  LatencyHistogram latency;

  /// No grave trouble.
  bool healthy() const;
};

/// The daemon's threads report their state here. Every call is thread-safe and quick.
class Monitor {
 public:
  Monitor();

  ServiceStatus snapshot() const;
  void update(const std::function<void(ServiceStatus&)>& change);

  /// Logs the trouble when it is new or its message changes, and again when it clears.
  void report(const std::string& subject, const std::string& message, bool grave);
  void clear(const std::string& subject);

  /// The runs that an instrument is streaming now.
  std::vector<stream::LiveRun> live_runs(const std::string& instrument) const;
  /// An empty `source` removes it. Returns once no call to the old one is under way.
  void set_live_source(const std::string& instrument,
                       std::function<std::vector<stream::LiveRun>()> source);

 private:
  mutable std::mutex mutex_;
  ServiceStatus status_;
  mutable std::mutex live_mutex_;
  std::map<std::string, std::function<std::vector<stream::LiveRun>()>> live_sources_;
};

/// The troubles that one part of the daemon reports. They go when it does. For one thread.
class Troubles {
 public:
  /// Each subject is "`owner`: topic", or `owner` alone for an empty topic.
  Troubles(Monitor& monitor, std::string owner) : monitor_(monitor), owner_(std::move(owner)) {}
  Troubles(const Troubles&) = delete;
  Troubles& operator=(const Troubles&) = delete;
  ~Troubles();

  void report(const std::string& topic, const std::string& message, bool grave);
  void clear(const std::string& topic);

 private:
  std::string subject_of(const std::string& topic) const;

  Monitor& monitor_;
  std::string owner_;
  std::set<std::string> subjects_;
};

}  // namespace coelute::health
