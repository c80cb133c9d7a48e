#include "daemon/delivery/event_dispatcher.hpp"

#include <algorithm>
#include <utility>

#include "daemon/delivery/alerts.hpp"
#include "daemon/delivery/outbox.hpp"

namespace coelute::delivery {

std::vector<Recipient> recipients_of(const config::Configuration& configuration) {
  std::vector<Recipient> recipients;
  if (!configuration.outbox.empty()) {
    recipients.push_back(
        {.name = "outbox",
         .events = {store::EventKind::sequence_ended, store::EventKind::results_revised},
         .retry_s = 1,
         .deliver = [folder = configuration.outbox](store::Database& database,
                                                    const store::Event& event, const StopRequest&) {
           write_to_outbox(database, event.sequence_id, folder);
         }});
  }
  for (const config::AlertSettings& alert : configuration.alerts) {
    recipients.push_back(
        {.name = "alert " + alert.name,
         .events = alert.events,
         .retry_s = alert.retry_s,
         .deliver = [alert](store::Database&, const store::Event& event, const StopRequest& stop) {
           (alert.url.empty() ? run_alert_command : post_webhook)(alert, event, stop);
         }});
  }
  return recipients;
}

EventDispatcher::EventDispatcher(Recipient recipient, std::filesystem::path database_file,
                                 health::Monitor& monitor)
    : recipient_(std::move(recipient)),
      database_file_(std::move(database_file)),
      monitor_(monitor) {
  thread_.start([this] { return run_pass(); });
}

EventDispatcher::~EventDispatcher() {
  thread_.stop();
  monitor_.update([&](health::ServiceStatus& status) { status.troubles.erase(recipient_.name); });
}

base::BackgroundThread::Wait EventDispatcher::run_pass() {
  constexpr double kLongestWaitFactor = 64;
  if (std::chrono::steady_clock::now() < retry_at_) return {retry_at_};
  const StopRequest stop = [this] { return thread_.should_stop(); };
  try {
    store::Database database(database_file_, store::Database::Access::write);
    while (!stop()) {
      const std::optional<store::Event> event = store::next_event(database, recipient_.name);
      if (!event) break;
      if (std::ranges::count(recipient_.events, event->kind) > 0) {
        recipient_.deliver(database, *event, stop);
      }
      store::mark_delivered(database, recipient_.name, event->id);
      wait_s_ = 0;
    }
    monitor_.clear(recipient_.name);
    return {SteadyTime::max()};
  } catch (const std::exception& error) {
    if (!stop()) monitor_.report(recipient_.name, error.what(), true);
    wait_s_ = std::clamp(2 * wait_s_, recipient_.retry_s, kLongestWaitFactor * recipient_.retry_s);
    retry_at_ = after(std::chrono::steady_clock::now(), wait_s_);
    return {retry_at_};
  }
}

}  // namespace coelute::delivery
