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

#include "daemon/delivery/event_dispatcher.hpp"
#include "daemon/health/status_summary.hpp"
#include "daemon/health/system_checks.hpp"
#include "daemon/instruments/instrument_worker.hpp"
#include "daemon/instruments/stream_servers.hpp"
#include "daemon/sequencer/crash_log.hpp"
#include "daemon/sequencer/pipeline_lock.hpp"
#include "daemon/service/front_end.hpp"

namespace coelute::service {
namespace {

constexpr std::chrono::milliseconds kTick{1000};

/// An instrument's worker that gives no heartbeat for this long has hung. Fits give one between
/// iterations.
constexpr double kStalledS = 600;

}  // namespace

/// Opens and locks the database, and counts the last crash, before any other part uses it.
struct OwnedDatabase {
  explicit OwnedDatabase(const std::string& file)
      : connection(file, store::Database::Access::create), lock(file, sequencer::kDaemonCommand) {
    lock.require();
    connection.keep_wal_files();
    if (const int files = sequencer::record_last_crash(connection); files > 0) {
      base::log_line(base::LogLevel::warning,
                     fmt::format("the last process crashed at work on {} runs", files));
    }
    sequencer::start_crash_log(file);
  }

  store::Database connection;
  sequencer::PipelineLock lock;
};

class Service::Impl {
 public:
  // Members start in the order of their declaration, and stop in the reverse.
  explicit Impl(config::ConfigurationSource source)
      : source_(std::move(source)),
        config_(config::load_configuration(source_)),
        database_(config_.database),
        workers_(config_.workers),
        front_end_(config_, monitor_),
        streams_(monitor_) {
    base::set_log_level(config_.log_level);
    // A closed socket and a file-size limit are errors to report, not reasons to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    streams_.start(config_.inboxes);
    start_workers();
    base::log_line(base::LogLevel::info,
                   fmt::format("coelute " COELUTE_VERSION " is serving {} at {}", config_.database,
                               front_end_.url()));
  }

  ~Impl() {
    for (auto& [instrument, worker] : instrument_workers_) worker->thread().ask_to_stop();
  }

  void run() {
    await_signal();
    tick();
    ::sd_notify(0, "READY=1");
    io_.run();
    ::sd_notify(0, "STOPPING=1");
    base::log_line(base::LogLevel::info, "stopping");
  }

  void stop() { io_.stop(); }
  std::string url() const { return front_end_.url(); }
  const health::Monitor& monitor() const { return monitor_; }

 private:
  /// Starts and stops event dispatchers and instrument workers to match the configuration. A worker
  /// whose settings have not changed carries on.
  void start_workers() {
    // Dispatchers start first, because a new recipient is only told of events after its start.
    dispatchers_.clear();
    for (delivery::Recipient& recipient : delivery::recipients_of(config_)) {
      store::enrol_recipient(database_.connection, recipient.name);
      dispatchers_.push_back(std::make_unique<delivery::EventDispatcher>(
          std::move(recipient), config_.database, monitor_));
    }
    std::erase_if(instrument_workers_, [&](const auto& entry) {
      return std::ranges::count(config_.inboxes, entry.second->settings()) == 0;
    });
    monitor_.update([&](health::ServiceStatus& status) {
      std::erase_if(status.instruments, [&](const auto& entry) {
        return std::ranges::count(config_.inboxes, entry.first,
                                  &config::InboxSettings::instrument) == 0;
      });
    });
    for (const config::InboxSettings& inbox : config_.inboxes) worker_for(inbox);
  }

  instruments::InstrumentWorker& worker_for(const config::InboxSettings& inbox) {
    std::unique_ptr<instruments::InstrumentWorker>& worker = instrument_workers_[inbox.instrument];
    if (!worker)
      worker = std::make_unique<instruments::InstrumentWorker>(inbox, config_.database, workers_,
                                                               monitor_);
    return *worker;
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
      config::Configuration fresh = config::load_configuration(source_);
      const bool needs_restart = fresh.database != config_.database ||
                                 fresh.listen != config_.listen || fresh.workers != config_.workers;
      if (needs_restart) {
        throw std::runtime_error("a change of database, listen or workers needs a restart");
      }
      for (const delivery::Recipient& recipient : delivery::recipients_of(fresh)) {
        store::enrol_recipient(database_.connection, recipient.name);
      }
      streams_.replace(fresh.inboxes, config_.inboxes);
      config_ = std::move(fresh);
      base::set_log_level(config_.log_level);
      start_workers();
      monitor_.clear("configuration");
      base::log_line(base::LogLevel::info, "reloaded the configuration and the methods");
    } catch (const std::exception& error) {
      monitor_.report("configuration",
                      fmt::format("not reloaded, so the last good one stays: {}", error.what()),
                      false);
    }
  }

  void tick() {
    clock_.check(std::chrono::system_clock::now(), std::chrono::steady_clock::now(), monitor_);
    health::check_free_space(config_.database, monitor_);
    streams_.forget_old_warnings();
    wake_for_new_work();
    if (all_instruments_alive()) ::sd_notify(0, "WATCHDOG=1");
    database_.lock.post(health::write_status_summary(monitor_.snapshot()));
    timer_.expires_after(kTick);
    timer_.async_wait([this](const boost::system::error_code& error) {
      if (!error) tick();
    });
  }

  /// Reviews, `reprocess` and the like ask for work through the database.
  void wake_for_new_work() {
    try {
      store::Database& database = database_.connection;
      store::Statement row = database.query(
          "SELECT DISTINCT instrument FROM sequences INDEXED BY sequences_unsettled "
          "WHERE settled < changes");
      while (row.step()) worker_for({.instrument = row.text(0)}).thread().wake();
      const store::Id event = database.integer("SELECT max(event_id) FROM events");
      if (std::exchange(last_event_, event) != event) {
        for (const auto& dispatcher : dispatchers_) dispatcher->wake();
      }
      monitor_.clear("database");
    } catch (const store::DatabaseError& error) {
      monitor_.report("database", error.what(), true);
    }
  }

  bool all_instruments_alive() {
    const auto hung = std::ranges::find_if(instrument_workers_, [](const auto& entry) {
      return entry.second->thread().has_stalled(kStalledS);
    });
    if (hung == instrument_workers_.end()) {
      monitor_.clear("pipeline");
      return true;
    }
    monitor_.report("pipeline", fmt::format("the work of {} has hung", hung->first), true);
    return false;
  }

  const config::ConfigurationSource source_;
  config::Configuration config_;
  OwnedDatabase database_;
  boost::asio::io_context io_;
  boost::asio::signal_set signals_{io_, SIGTERM, SIGINT, SIGHUP};
  boost::asio::steady_timer timer_{io_};
  health::Monitor monitor_;
  sequencer::Workers workers_;
  FrontEnd front_end_;
  instruments::StreamServers streams_;
  std::vector<std::unique_ptr<delivery::EventDispatcher>> dispatchers_;
  std::map<std::string, std::unique_ptr<instruments::InstrumentWorker>>
      instrument_workers_;  ///< By instrument.
  health::ClockWatch clock_;
  store::Id last_event_ = 0;
};

Service::Service(config::ConfigurationSource source)
    : impl_(std::make_unique<Impl>(std::move(source))) {}
Service::~Service() = default;
void Service::run() { impl_->run(); }
void Service::stop() { impl_->stop(); }
std::string Service::dashboard_url() const { return impl_->url(); }
const health::Monitor& Service::monitor() const { return impl_->monitor(); }

}  // namespace coelute::service
