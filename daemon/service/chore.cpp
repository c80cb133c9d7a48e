#include "daemon/service/chore.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>

namespace coelute {

Chore::Chore() : wake_event_(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
  if (wake_event_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
}

Chore::~Chore() {
  stop();
  ::close(wake_event_);
}

void Chore::start(std::function<Rest()> round) {
  thread_ = std::thread([this, round = std::move(round)] {
    while (!should_stop()) {
      const Rest next = round();
      last_sign_ = SteadyTime::max();
      rest(next);
    }
    last_sign_ = SteadyTime::max();
  });
}

void Chore::rest(const Rest& rest) const {
  using std::chrono::milliseconds;
  const auto left = std::chrono::ceil<milliseconds>(rest.until - std::chrono::steady_clock::now());
  const auto timeout = std::clamp<milliseconds>(left, milliseconds(0), std::chrono::hours(1));
  std::array<pollfd, 2> sources{{{wake_event_, POLLIN, 0}, {rest.descriptor, POLLIN, 0}}};
  ::poll(sources.data(), sources.size(), static_cast<int>(timeout.count()));
  // A copy of many files comes as a burst of events, which one round can take together.
  constexpr int kBurstMs = 30;
  if (sources[1].revents != 0) ::poll(sources.data(), 1, kBurstMs);
  eventfd_t wakes = 0;
  ::eventfd_read(wake_event_, &wakes);
}

void Chore::wake() const { ::eventfd_write(wake_event_, 1); }

void Chore::ask_to_stop() {
  stopping_ = true;
  wake();
}

void Chore::stop() {
  ask_to_stop();
  if (thread_.joinable()) thread_.join();
}

bool Chore::should_stop() {
  last_sign_.store(std::chrono::steady_clock::now(), std::memory_order_relaxed);
  return stopping_;
}

bool Chore::has_stalled(double seconds) const {
  return last_sign_.load() < after(std::chrono::steady_clock::now(), -seconds);
}

}  // namespace coelute
