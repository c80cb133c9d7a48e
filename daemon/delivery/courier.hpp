#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "daemon/service/chore.hpp"
#include "daemon/service/configuration.hpp"
#include "daemon/service/monitor.hpp"
#include "daemon/store/events.hpp"

namespace coelute {

/// Polled during a delivery, which gives up once it is true.
using StopRequest = std::function<bool()>;

/// The outbox, a webhook or a command.
struct Recipient {
  std::string name;
  std::vector<EventKind> events;
  double retry_s = 5;
  /// Throws if the event was not taken.
  std::function<void(Database&, const Event&, const StopRequest&)> deliver;
};

std::vector<Recipient> recipients_of(const Configuration& configuration);

/// Hands events to one enrolled recipient, in order and at least once each. Its place is kept in
/// the database, so what fails is tried again after a restart too.
class Courier {
 public:
  Courier(Recipient recipient, std::filesystem::path database_file, Monitor& monitor);
  ~Courier();

  void wake() const { chore_.wake(); }

 private:
  Chore::Rest round();

  const Recipient recipient_;
  const std::filesystem::path database_file_;
  Monitor& monitor_;
  double wait_s_ = 0;
  SteadyTime retry_at_;
  Chore chore_;
};

}  // namespace coelute
