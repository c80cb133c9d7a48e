#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "drivers/inbox/completeness.hpp"

namespace coelute {

/// A thread that does a round of work, sleeps until the next is due or it is woken, and so on.
class Chore {
 public:
  /// When the next round is due at the latest, and a descriptor that may call for it sooner.
  struct Rest {
    SteadyTime until;
    int descriptor = -1;
  };

  Chore();
  Chore(const Chore&) = delete;
  Chore& operator=(const Chore&) = delete;
  ~Chore();

  /// `round` must not throw.
  void start(std::function<Rest()> round);
  void wake() const;
  void ask_to_stop();
  /// Asks, and waits for the round under way.
  void stop();

  /// For a round to poll, from any thread. Each call also counts as a sign of life.
  bool should_stop();

  /// Whether a round has given no sign of life for this long.
  bool has_stalled(double seconds) const;

 private:
  void rest(const Rest& rest) const;

  int wake_event_;
  std::atomic<bool> stopping_ = false;
  std::atomic<SteadyTime> last_sign_ = SteadyTime::max();  ///< The maximum between rounds.
  std::thread thread_;
};

}  // namespace coelute
