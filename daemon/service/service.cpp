#include "daemon/service/service.hpp"

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <csignal>
#include <map>
#include <utility>

#include "daemon/delivery/courier.hpp"
#include "daemon/sequencer/crash_log.hpp"
#include "daemon/sequencer/pipeline_lock.hpp"
#include "daemon/service/front_end.hpp"
#include "daemon/service/lane.hpp"
#include "daemon/service/notice.hpp"
#include "daemon/service/streams.hpp"
#include "daemon/service/vitals.hpp"

namespace coelute {
namespace {

constexpr std::chrono::milliseconds kTick{1000};

/// A lane that gives no sign of life for this long has hung. Fits give one between iterations.
constexpr double kStalledS = 600;

}  // namespace

/// Takes the database before anything else touches it.
struct OwnedDatabase {
  explicit OwnedDatabase(const std::string& file)
      : connection(file, Database::Access::create), lock(file, kDaemonCommand) {
    lock.require();
    connection.keep_wal_files();
    if (const int files = absorb_crash_log(connection); files > 0) {
      log_line(LogLevel::warning,
               fmt::format("the last process crashed at work on {} runs", files));
    }
    start_crash_log(file);
  }

  Database connection;
  PipelineLock lock;
};

class Service::Impl {
 public:
  // Members start in the order of their declaration, and stop in the reverse.
  explicit Impl(ConfigurationSource source)
      : source_(std::move(source)),
        config_(load_configuration(source_)),
        database_(config_.database),
        workers_(config_.workers),
        front_end_(config_, monitor_),
        streams_(monitor_) {
    set_log_level(config_.log_level);
    // A closed socket and a file-size limit are errors to report, not reasons to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    streams_.start(config_.inboxes);
    start_workers();
    log_line(LogLevel::info, fmt::format("coelute " COELUTE_VERSION " is serving {} at {}",
                                         config_.database, front_end_.url()));
  }

  ~Impl() {
    for (auto& [instrument, lane] : lanes_) lane->chore().ask_to_stop();
  }

  void run() {
    await_signal();
    tick();
    ::sd_notify(0, "READY=1");
    io_.run();
    ::sd_notify(0, "STOPPING=1");
    log_line(LogLevel::info, "stopping");
  }

  void stop() { io_.stop(); }
  std::string url() const { return front_end_.url(); }
  const Monitor& monitor() const { return monitor_; }

 private:
  /// Makes the couriers and lanes match the configuration. Those that already do carry on.
  void start_workers() {
    // Couriers come first: a new one is only told of events after its start.
    couriers_.clear();
    for (Recipient& recipient : recipients_of(config_)) {
      enrol_recipient(database_.connection, recipient.name);
      couriers_.push_back(
          std::make_unique<Courier>(std::move(recipient), config_.database, monitor_));
    }
    std::erase_if(lanes_, [&](const auto& entry) {
      return std::ranges::count(config_.inboxes, entry.second->settings()) == 0;
    });
    monitor_.update([&](ServiceStatus& status) {
      std::erase_if(status.instruments, [&](const auto& entry) {
        return std::ranges::count(config_.inboxes, entry.first, &InboxSettings::instrument) == 0;
      });
    });
    for (const InboxSettings& inbox : config_.inboxes) lane_for(inbox);
  }

  Lane& lane_for(const InboxSettings& inbox) {
    std::unique_ptr<Lane>& lane = lanes_[inbox.instrument];
    if (!lane) lane = std::make_unique<Lane>(inbox, config_.database, workers_, monitor_);
    return *lane;
  }

  void await_signal() {
    signals_.async_wait([this](const boost::system::error_code& error, int signal) {
      if (error) return;
      if (signal != SIGHUP) return io_.stop();
      ::sd_notify(0, "RELOADING=1");
      reload();
      ::sd_notify(0, "READY=1");
      await_signal();
    });
  }

  void reload() {
    try {
      Configuration fresh = load_configuration(source_);
      const bool needs_restart = fresh.database != config_.database ||
                                 fresh.listen != config_.listen || fresh.workers != config_.workers;
      if (needs_restart) {
        throw std::runtime_error("a change of database, listen or workers needs a restart");
      }
      for (const Recipient& recipient : recipients_of(fresh)) {
        enrol_recipient(database_.connection, recipient.name);
      }
      streams_.replace(fresh.inboxes, config_.inboxes);
      config_ = std::move(fresh);
      set_log_level(config_.log_level);
      start_workers();
      monitor_.clear("configuration");
      log_line(LogLevel::info, "reloaded the configuration and the methods");
    } catch (const std::exception& error) {
      monitor_.report("configuration",
                      fmt::format("not reloaded, so the last good one stays: {}", error.what()),
                      false);
    }
  }

  void tick() {
    clock_.check(std::chrono::system_clock::now(), std::chrono::steady_clock::now(), monitor_);
    check_free_space(config_.database, monitor_);
    streams_.forget_old_warnings();
    wake_for_new_work();
    if (all_lanes_alive()) ::sd_notify(0, "WATCHDOG=1");
    database_.lock.post(write_notice(monitor_.snapshot()));
    timer_.expires_after(kTick);
    timer_.async_wait([this](const boost::system::error_code& error) {
      if (!error) tick();
    });
  }

  /// Reviews, `reprocess` and the like ask for work through the database.
  void wake_for_new_work() {
    try {
      Database& database = database_.connection;
      Statement row = database.query(
          "SELECT DISTINCT instrument FROM sequences INDEXED BY sequences_unsettled "
          "WHERE settled < changes");
      while (row.step()) lane_for({.instrument = row.text(0)}).chore().wake();
      const Id event = database.integer("SELECT max(event_id) FROM events");
      if (std::exchange(last_event_, event) != event) {
        for (const auto& courier : couriers_) courier->wake();
      }
      monitor_.clear("database");
    } catch (const DatabaseError& error) {
      monitor_.report("database", error.what(), true);
    }
  }

  bool all_lanes_alive() {
    const auto hung = std::ranges::find_if(
        lanes_, [](const auto& entry) { return entry.second->chore().has_stalled(kStalledS); });
    if (hung == lanes_.end()) {
      monitor_.clear("pipeline");
      return true;
    }
    monitor_.report("pipeline", fmt::format("the work of {} has hung", hung->first), true);
    return false;
  }

  const ConfigurationSource source_;
  Configuration config_;
  OwnedDatabase database_;
  boost::asio::io_context io_;
  boost::asio::signal_set signals_{io_, SIGTERM, SIGINT, SIGHUP};
  boost::asio::steady_timer timer_{io_};
  Monitor monitor_;
  Workers workers_;
  FrontEnd front_end_;
  Streams streams_;
  std::vector<std::unique_ptr<Courier>> couriers_;
  std::map<std::string, std::unique_ptr<Lane>> lanes_;  ///< By instrument.
  ClockWatch clock_;
  Id last_event_ = 0;
};

Service::Service(ConfigurationSource source) : impl_(std::make_unique<Impl>(std::move(source))) {}
Service::~Service() = default;
void Service::run() { impl_->run(); }
void Service::stop() { impl_->stop(); }
std::string Service::dashboard_url() const { return impl_->url(); }
const Monitor& Service::monitor() const { return impl_->monitor(); }

}  // namespace coelute
