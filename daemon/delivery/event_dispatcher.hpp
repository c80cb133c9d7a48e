#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "daemon/base/background_thread.hpp"
#include "daemon/config/configuration.hpp"
#include "daemon/health/monitor.hpp"
#include "daemon/store/events.hpp"

namespace coelute::delivery {

/// Polled during a delivery, which gives up once it is true.
using StopRequest = std::function<bool()>;

/// The outbox, a webhook or a command.
struct Recipient {
  std::string name;
  std::vector<store::EventKind> events;
  double retry_s = 5;
  /// Throws if the event was not taken.
  std::function<void(store::Database&, const store::Event&, const StopRequest&)> deliver;
};

std::vector<Recipient> recipients_of(const config::Configuration& configuration);

/// Delivers events to one recipient, in order and at least once each. How far it has got is kept in
/// the database, so a failed delivery is tried again after a restart too.
class EventDispatcher {
 public:
  EventDispatcher(Recipient recipient, std::filesystem::path database_file,
                  health::Monitor& monitor);
  ~EventDispatcher();

  void wake() const { thread_.wake(); }

 private:
  base::BackgroundThread::Wait run_pass();

  const Recipient recipient_;
  const std::filesystem::path database_file_;
  health::Monitor& monitor_;
  double wait_s_ = 0;
  SteadyTime retry_at_;
  base::BackgroundThread thread_;
};

}  // namespace coelute::delivery
