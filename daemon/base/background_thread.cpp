#include "daemon/base/background_thread.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>

namespace coelute::base {

BackgroundThread::BackgroundThread() : wake_event_(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
  if (wake_event_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
}

BackgroundThread::~BackgroundThread() {
  stop();
  ::close(wake_event_);
}

void BackgroundThread::start(std::function<Wait()> run_pass) {
  thread_ = std::thread([this, run_pass = std::move(run_pass)] {
    while (!should_stop()) {
      const Wait next = run_pass();
      heartbeat_ = SteadyTime::max();
      sleep(next);
    }
    heartbeat_ = SteadyTime::max();
  });
}

void BackgroundThread::sleep(const Wait& wait) const {
  using std::chrono::milliseconds;
  const auto left = std::chrono::ceil<milliseconds>(wait.until - std::chrono::steady_clock::now());
  const auto timeout = std::clamp<milliseconds>(left, milliseconds(0), std::chrono::hours(1));
  std::array<pollfd, 2> sources{{{wake_event_, POLLIN, 0}, {wait.descriptor, POLLIN, 0}}};
  ::poll(sources.data(), sources.size(), static_cast<int>(timeout.count()));
  // A copy of many files comes as a burst of events. Waiting a little lets one pass take them all.
  constexpr int kBurstMs = 30;
  if (sources[1].revents != 0) ::poll(sources.data(), 1, kBurstMs);
  eventfd_t wakes = 0;
  ::eventfd_read(wake_event_, &wakes);
}

void BackgroundThread::wake() const { ::eventfd_write(wake_event_, 1); }

void BackgroundThread::ask_to_stop() {
  stopping_ = true;
  wake();
}

void BackgroundThread::stop() {
  ask_to_stop();
  if (thread_.joinable()) thread_.join();
}

bool BackgroundThread::should_stop() {
  heartbeat_.store(std::chrono::steady_clock::now(), std::memory_order_relaxed);
  return stopping_;
}

bool BackgroundThread::has_stalled(double seconds) const {
  return heartbeat_.load() < after(std::chrono::steady_clock::now(), -seconds);
}

}  // namespace coelute::base
