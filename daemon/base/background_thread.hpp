#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "drivers/steady_time.hpp"

namespace coelute::base {

/// A thread that does one pass of work, sleeps until the next pass is due or it is woken, and
/// repeats.
class BackgroundThread {
 public:
  /// When the next pass is due at the latest, and a file descriptor that starts it sooner when it
  /// becomes readable.
  struct Wait {
    SteadyTime until;
    int descriptor = -1;
  };

  BackgroundThread();
  BackgroundThread(const BackgroundThread&) = delete;
  BackgroundThread& operator=(const BackgroundThread&) = delete;
  ~BackgroundThread();

  /// `run_pass` must not throw.
  void start(std::function<Wait()> run_pass);
  void wake() const;
  void ask_to_stop();
  /// Asks the thread to stop, and waits for the pass that is under way.
  void stop();

  /// A pass polls this, from any thread. Each call also counts as a heartbeat.
  bool should_stop();

  /// Whether a pass is under way, and has given no heartbeat for this long.
  bool has_stalled(double seconds) const;

 private:
  void sleep(const Wait& wait) const;

  int wake_event_;
  std::atomic<bool> stopping_ = false;
  std::atomic<SteadyTime> heartbeat_ = SteadyTime::max();  ///< The maximum between passes.
  std::thread thread_;
};

}  // namespace coelute::base
