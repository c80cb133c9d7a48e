#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "processing/model/for_each.hpp"

namespace coelute::sequencer {

/// A thread pool for numerical work. The calling thread runs its own jobs too, so one caller's long
/// job slows another's but never blocks it.
class Workers {
 public:
  /// `count` includes the caller. Zero stands for the cores that the process may use, up to 8.
  explicit Workers(int count);
  ~Workers();

  std::size_t count() const { return helpers_.size() + 1; }

  /// Calls `job(0)` to `job(count - 1)` and returns when all have ended. If any throw, the
  /// exception of the lowest index is rethrown.
  void for_each(std::size_t count, const std::function<void(std::size_t)>& job);

  /// `for_each`, in the form that `processing` takes. The workers must outlive it.
  ForEach as_function() { return std::bind_front(&Workers::for_each, this); }

 private:
  struct Batch;
  void help();
  void work_once(Batch& batch, std::unique_lock<std::mutex>& lock);

  std::mutex mutex_;
  std::condition_variable work_offered_;
  std::condition_variable batch_finished_;
  std::deque<Batch*> open_;  ///< Those with jobs that nobody has taken.
  bool stopping_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace coelute::sequencer
