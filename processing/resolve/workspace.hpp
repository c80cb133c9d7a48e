#pragma once

#include <cstddef>
#include <functional>

namespace coelute::resolve {

/// The caller's clock and threads, which `processing` does not have itself.
struct Workspace {
  /// True from the moment the fit must stop. Polled between iterations, from any thread.
  std::function<bool()> out_of_time = [] { return false; };

  /// Calls `job(0)` to `job(count - 1)`, in any order and on any threads, and returns when all
  /// have. Never called from within a job. The numbers do not depend on how it schedules them.
  std::function<void(std::size_t count, const std::function<void(std::size_t)>& job)> for_each =
      [](std::size_t count, const std::function<void(std::size_t)>& job) {
        for (std::size_t i = 0; i < count; ++i) job(i);
      };
};

}  // namespace coelute::resolve
