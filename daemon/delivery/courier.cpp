#include "daemon/delivery/courier.hpp"

#include <algorithm>
#include <utility>

#include "daemon/delivery/alerts.hpp"
#include "daemon/delivery/outbox.hpp"

namespace coelute {

std::vector<Recipient> recipients_of(const Configuration& configuration) {
  std::vector<Recipient> recipients;
  if (!configuration.outbox.empty()) {
    recipients.push_back(
        {.name = "outbox",
         .events = {EventKind::sequence_ended, EventKind::results_revised},
         .retry_s = 1,
         .deliver = [folder = configuration.outbox](Database& database, const Event& event,
                                                    const StopRequest&) {
           write_to_outbox(database, event.sequence_id, folder);
         }});
  }
  for (const AlertSettings& alert : configuration.alerts) {
    recipients.push_back(
        {.name = "alert " + alert.name,
         .events = alert.events,
         .retry_s = alert.retry_s,
         .deliver = [alert](Database&, const Event& event, const StopRequest& stop) {
           (alert.url.empty() ? run_alert_command : post_webhook)(alert, event, stop);
         }});
  }
  return recipients;
}

Courier::Courier(Recipient recipient, std::filesystem::path database_file, Monitor& monitor)
    : recipient_(std::move(recipient)),
      database_file_(std::move(database_file)),
      monitor_(monitor) {
  chore_.start([this] { return round(); });
}

Courier::~Courier() {
  chore_.stop();
  monitor_.update([&](ServiceStatus& status) { status.troubles.erase(recipient_.name); });
}

Chore::Rest Courier::round() {
  constexpr double kLongestWaitFactor = 64;
  if (std::chrono::steady_clock::now() < retry_at_) return {retry_at_};
  const StopRequest stop = [this] { return chore_.should_stop(); };
  try {
    Database database(database_file_, Database::Access::write);
    while (!stop()) {
      const std::optional<Event> event = next_event(database, recipient_.name);
      if (!event) break;
      if (std::ranges::count(recipient_.events, event->kind) > 0) {
        recipient_.deliver(database, *event, stop);
      }
      mark_delivered(database, recipient_.name, event->id);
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

}  // namespace coelute
